"""The guards between Python and the kernels: a struct checks its members, and an entry point its arguments."""

import ctypes
import gc
import weakref

import numpy as np
import pytest
from named import geometry_named

from polysearch.bases.basis_structs import Tabulation
from polysearch.bases.named_spaces import SPACES
from polysearch.bases.program import call, make_basis
from polysearch.compiled.structs import DoubleMatrix, IntVector, Struct, Vector, aligned


class Inner(Struct):
    values: Vector


class Outer(Struct):
    count: int = 7
    scale: float = 0.5
    inner: Inner
    own: Vector
    table: DoubleMatrix
    indices: IntVector


def members(dtype=np.float32):
    inner = Inner(values=np.zeros(3, dtype))
    return {"inner": inner, "own": np.zeros(2, dtype), "table": np.zeros((2, 4)), "indices": np.arange(5)}


WRONG_MEMBERS = [
    ("table", np.zeros(8), "table must be 2-D float64, not 1-D float64"),
    ("table", np.zeros((2, 4), np.float32), "not 2-D float32"),
    ("table", np.zeros((2, 4), np.dtype(float).newbyteorder()), "not 2-D .f8"),
    ("table", np.zeros((4, 2)).T, "not C contiguous"),
    ("table", np.frombuffer(bytes(64)).reshape(2, 4), "not writable"),
    ("indices", np.zeros(5, np.int32), "not 1-D int32"),
    ("own", np.arange(2), "must be 1-D float32 or float64, not 1-D int64"),
    ("own", np.zeros(2), "own is in float64, but the rest of this Outer in float32"),
    ("inner", Inner(values=np.zeros(3)), "is in float.*, but the rest of this Outer in float"),
    ("inner", Outer(**members()), "inner must be of type Inner, not Outer"),
    ("count", 1.5, "an integer"),
]


@pytest.mark.parametrize(("name", "value", "message"), WRONG_MEMBERS)
def test_a_wrong_member_is_refused_however_it_is_given(name, value, message):
    struct = Outer(**members())
    before = getattr(struct, name)
    with pytest.raises(TypeError, match=message):
        Outer(**members() | {name: value})
    with pytest.raises(TypeError, match=message):
        struct.replace(**{name: value})
    with pytest.raises(TypeError, match=message):
        setattr(struct, name, value)
    assert np.all(getattr(struct, name) == before)


def test_missing_and_unknown_fields_are_named():
    with pytest.raises(TypeError, match=r"missing or unknown fields \{'values'\}"):
        Inner()
    with pytest.raises(TypeError, match=r"missing or unknown fields \{'size'\}"):
        Inner(values=np.zeros(3), size=3)
    with pytest.raises(TypeError, match=r"missing or unknown fields \{'size'\}"):
        Inner(values=np.zeros(3)).replace(size=3)


def test_a_copy_has_its_own_numbers_and_keeps_its_arrays_alive():
    struct = Outer(**members())
    copy, table = struct.replace(count=8), weakref.ref(struct.table)
    assert (struct.count, copy.count, copy.scale) == (7, 8, 0.5)
    del struct
    gc.collect()
    assert table() is copy.table


def test_a_new_member_reaches_the_memory_that_kernels_read():
    struct, table = Outer(**members()), np.zeros((5, 6))
    struct.table, struct.scale = table, 2.5
    words = np.ctypeslib.as_array((ctypes.c_int64 * 10).from_address(struct.address))
    assert words[[0, 2]].tolist() == [7, struct.inner.address] and words.view(float)[1] == 2.5
    assert words[5:8].tolist() == [table.ctypes.data, 5, 6]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_matrices_start_on_a_cache_line(dtype):
    matrices = [aligned(rows, 3, dtype) for rows in range(1, 30)]
    assert {matrix.ctypes.data % 64 for matrix in matrices} == {0}


def test_an_entry_point_refuses_wrong_arguments():
    program = SPACES["total"].program(geometry_named("tri"), 3)
    double, single = make_basis(program, np.float64), make_basis(program, np.float32)
    table = Tabulation(points=np.zeros((1, 4)), values=np.zeros((1, program.size)))
    for arguments, given in [
        ((double,), "Basis[float64]"),
        ((double, table, table), "Basis[float64], Tabulation, Tabulation"),
        ((table, double), "Tabulation, Basis[float64]"),
        ((single, table), "Basis[float32], Tabulation"),
        ((double, table.values), "Basis[float64], ndarray"),
    ]:
        with pytest.raises(TypeError) as error:
            call("evaluate", 3, *arguments)
        assert str(error.value) == f"evaluate takes (Basis[float64], Tabulation), not ({given})"
    assert not table.values.any()
    call("evaluate", 3, double, table)
    assert table.values[0, 0] == 1
