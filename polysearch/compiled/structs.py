"""Records that Python and the kernels both read and write, so that a kernel takes one pointer.

A struct is a row of 8-byte words: one for a number or a nested struct, and for an array its address and then
its shape. memory.py reads the same layout.
"""

import ctypes
import struct as packing
from array import array
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple, Self, dataclass_transform, get_args

import numpy as np
from numpy.typing import NDArray


class ArrayLayout(NamedTuple):
    dtype: str | None  # None for the working precision, which is float32 or float64
    ndim: int


Vector = Annotated[NDArray[Any], ArrayLayout(None, 1)]
Matrix = Annotated[NDArray[Any], ArrayLayout(None, 2)]
Tensor = Annotated[NDArray[Any], ArrayLayout(None, 3)]
DoubleVector = Annotated[NDArray[Any], ArrayLayout("float64", 1)]
DoubleMatrix = Annotated[NDArray[Any], ArrayLayout("float64", 2)]
DoubleTensor = Annotated[NDArray[Any], ArrayLayout("float64", 3)]
IntVector = Annotated[NDArray[Any], ArrayLayout("int64", 1)]
IntMatrix = Annotated[NDArray[Any], ArrayLayout("int64", 2)]

# Kernels are compiled for one number of coordinates, their *dimension*. This one serves all lower ones too.
USUAL_DIMENSION = 3
# The sphere has a build of its own, so that the cells' carries none of its code. Its points have three coordinates.
SURFACE = 2


def kernel_dimension(dim: int) -> int:
    """The dimension of the kernels that work on points with this many coordinates."""
    return max(dim, USUAL_DIMENSION)


class FromEnd(int):
    """A negative index that kernels understand as numpy does. They take no other negative index."""


# `_addressof(_from_buffer(array))` raises TypeError unless the array is writable and contiguous.
_addressof = ctypes.addressof
_from_buffer: Any = (ctypes.c_char * 0).from_buffer
# The dtypes that an array may have, by the dtype of its layout, each with the working precision that it implies.
_ACCEPTED: dict[str | None, dict[Any, str]] = {
    None: {np.dtype(name): name for name in ("float32", "float64")},
    "float64": {np.dtype("float64"): ""},
    "int64": {np.dtype("int64"): ""},
}
_DOUBLE = packing.Struct("d")
WIDEST_VECTOR = 64  # bytes, which is a cache line too


class StructField(NamedTuple):
    kind: Any  # int, float, an ArrayLayout or a subclass of Struct
    offset: int  # in words
    words: int


def _integer(offset: int) -> property:
    def write(struct: "Struct", value: int) -> None:
        struct._words[offset] = value

    return property(lambda struct: struct._words[offset], write)


def _float(offset: int) -> property:
    def write(struct: "Struct", value: float) -> None:
        _DOUBLE.pack_into(struct._words, 8 * offset, value)

    return property(lambda struct: _DOUBLE.unpack_from(struct._words, 8 * offset)[0], write)


class _Member:
    """An array or a nested struct. With no `__get__`, it is read straight from the struct's `__dict__`."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __set__(self, struct: "Struct", value: Any) -> None:
        checked = type(struct)(**{name: getattr(struct, name) for name in struct.fields} | {self.name: value})
        if checked.precision != struct.precision:
            raise _mixed_precisions(struct, self.name, checked.precision, struct.precision)
        _, offset, words = struct.fields[self.name]
        struct._words[offset : offset + words] = checked._words[offset : offset + words]
        vars(struct)[self.name] = value


def _mixed_precisions(struct: "Struct", name: str, its: str, others: str) -> TypeError:
    return TypeError(f"{name} is in {its}, but the rest of this {type(struct).__name__} in {others}")


def aligned(rows: int, columns: int, dtype: type) -> NDArray[Any]:
    """A matrix of zeros that starts on a cache line."""
    raw: NDArray[Any] = np.zeros(rows * columns + WIDEST_VECTOR, dtype=dtype)
    start = -_addressof(_from_buffer(raw)) % WIDEST_VECTOR // raw.itemsize
    return raw[start : start + rows * columns].reshape(rows, columns)


def _type_name(kind: type, precision: object) -> str:
    """An argument's type as entry points record it, such as "Workspace[float32]"."""
    return f"{kind.__name__}[{precision}]" if precision else kind.__name__


type_name: Callable[[type, object], str] = cache(_type_name)


@dataclass_transform(kw_only_default=True)
class Struct:
    """A subclass declares its fields as annotations. A number may have a default.

    All arrays of the working precision in a struct, and in those nested in it, have one dtype, which never changes.
    """

    if TYPE_CHECKING:  # each instance has these, and they are not fields
        precision = ""  # the name of that dtype, if there is such an array
        address = 0
        _words = array("q")
    fields: ClassVar[dict[str, StructField]]
    _defaults: ClassVar[dict[str, Any]]
    # For each field: its name, an array's axes or 0, and an array's accepted dtypes or a nested struct's class.
    _checks: ClassVar[list[tuple[str, int, Any]]]
    _packing: ClassVar[packing.Struct]

    def __init_subclass__(cls) -> None:
        cls.fields, cls._checks, codes = {}, [], ""
        cls._defaults = {name: vars(cls)[name] for name in cls.__annotations__ if name in vars(cls)}
        for name, annotation in cls.__annotations__.items():
            kind, offset = get_args(annotation)[1] if get_args(annotation) else annotation, len(codes)
            if kind in (int, float):
                cls._checks.append((name, 0, None))
                setattr(cls, name, _integer(offset) if kind is int else _float(offset))
            else:
                is_array = isinstance(kind, ArrayLayout)
                cls._checks.append((name, kind.ndim, _ACCEPTED[kind.dtype]) if is_array else (name, 0, kind))
                setattr(cls, name, _Member(name))
            cls.fields[name] = StructField(kind, offset, 1 + cls._checks[-1][1])
            codes += "d" if kind is float else "q" * cls.fields[name].words
        cls._packing = packing.Struct(codes)

    def __init__(self, **values: Any) -> None:
        values = self._defaults | values
        try:
            words, precision = self._checked_words(values)
            memory = array("q", self._packing.pack(*words))
        except KeyError:
            raise self._wrong_fields(values) from None
        except packing.error as error:
            raise TypeError(f"{type(self).__name__}: {error}") from None
        if len(values) > len(self._checks):
            raise self._wrong_fields(values)
        values["_words"], values["address"], values["precision"] = memory, memory.buffer_info()[0], precision
        self.__dict__ = values  # this keeps the members' memory alive

    def _wrong_fields(self, values: dict[str, Any]) -> TypeError:
        return TypeError(f"{type(self).__name__}: missing or unknown fields {values.keys() ^ self.fields.keys()}")

    def _checked_words(self, values: dict[str, Any]) -> tuple[list[Any], str]:
        """The words for these values, and their precision. A small search sets hundreds, so all share one loop."""
        words, precision = [], ""
        for name, ndim, accepted in self._checks:
            value = values[name]
            if accepted is None:
                words.append(value)
                continue
            if ndim:
                its = accepted.get(value.dtype)
                if its is None or value.ndim != ndim:
                    wanted = f"{ndim}-D {' or '.join(map(str, accepted))}"
                    raise TypeError(f"{name} must be {wanted}, not {value.ndim}-D {value.dtype}")
                words.append(_addressof(_from_buffer(value)))
                words += value.shape
            elif type(value) is accepted:
                its = value.precision
                words.append(value.address)
            else:
                raise TypeError(f"{name} must be of type {accepted.__name__}, not {type(value).__name__}")
            if its and its != precision:
                if precision:
                    raise _mixed_precisions(self, name, its, precision)
                precision = its
        return words, precision

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        copy, memory = object.__new__(type(self)), self._words[:]
        copy.__dict__ = self.__dict__ | {"_words": memory, "address": memory.buffer_info()[0]}
        for name, value in changes.items():
            if name not in self.fields:
                raise self._wrong_fields(self.fields | changes)
            setattr(copy, name, value)
        return copy
