"""Records that Python and the kernels both read and write, so that a kernel takes one pointer.

A struct is a row of 8-byte words: one for a number or a nested struct, and for an array its address and then
its shape. memory.py reads the same layout.
"""

import ctypes
from typing import Annotated, Any, ClassVar, NamedTuple, Self, dataclass_transform, get_args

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


def kernel_dimension(dim: int) -> int:
    """The dimension of the kernels that work on points with this many coordinates."""
    return max(dim, USUAL_DIMENSION)


class FromEnd(int):
    """A negative index that kernels understand as numpy does. They take no other negative index."""


# `_addressof(_from_buffer(array))` raises TypeError unless the array is writable and contiguous.
_addressof = ctypes.addressof
_from_buffer: Any = (ctypes.c_char * 0).from_buffer
_PRECISIONS = {np.dtype(name): name for name in ("float32", "float64")}
# The dtypes that an array may have, by the dtype of its layout.
_ACCEPTED: dict[str | None, Any] = {None: _PRECISIONS, "float64": {np.dtype("float64")}, "int64": {np.dtype("int64")}}
WIDEST_VECTOR = 64  # bytes, which is a cache line too


class StructField:
    """One member of a struct. `kind` is int, float, an ArrayLayout or a subclass of Struct."""

    def __init__(self, name: str, kind: Any, offset: int) -> None:
        self.name, self.kind, self.offset = name, kind, offset

    def __get__(self, struct: "Struct", _owner: type) -> Any:
        if self.kind is int:
            return struct._integers[self.offset]
        if self.kind is float:
            return struct._floats[self.offset]
        return struct._members[self.name]

    def __set__(self, struct: "Struct", value: Any) -> None:
        if self.kind is int:
            struct._integers[self.offset] = value
        elif self.kind is float:
            struct._floats[self.offset] = value
        else:
            struct._assign({self.name: value})


def aligned(rows: int, columns: int, dtype: type) -> NDArray[Any]:
    """A matrix of zeros that starts on a cache line."""
    raw: NDArray[Any] = np.zeros(rows * columns + WIDEST_VECTOR, dtype=dtype)
    start = -_addressof(_from_buffer(raw)) % WIDEST_VECTOR // raw.itemsize
    return raw[start : start + rows * columns].reshape(rows, columns)


def type_name(kind: type, precision: object) -> str:
    """An argument's type as entry points record it, such as "Workspace[float32]"."""
    return f"{kind.__name__}[{precision}]" if precision else kind.__name__


@dataclass_transform(kw_only_default=True)
class Struct:
    """A subclass declares its fields as annotations. A number may have a default.

    All arrays of the working precision in a struct, and in those nested in it, have one dtype, which never changes.
    """

    precision = ""  # the name of that dtype, if there is such an array
    fields: ClassVar[dict[str, StructField]]
    _defaults: ClassVar[dict[str, Any]]
    _words: ClassVar[int]

    def __init_subclass__(cls) -> None:
        cls.fields, cls._words = {}, 0
        cls._defaults = {name: vars(cls)[name] for name in cls.__annotations__ if name in vars(cls)}
        for name, annotation in cls.__annotations__.items():
            kind = get_args(annotation)[1] if get_args(annotation) else annotation
            cls.fields[name] = StructField(name, kind, cls._words)
            setattr(cls, name, cls.fields[name])
            cls._words += 1 + kind.ndim if isinstance(kind, ArrayLayout) else 1

    def __init__(self, **values: Any) -> None:
        values = self._defaults | values
        if values.keys() != self.fields.keys():
            raise TypeError(f"{type(self).__name__}: missing or unknown fields {values.keys() ^ self.fields.keys()}")
        self._adopt(bytearray(8 * self._words), {})
        self._assign(values)

    def _adopt(self, memory: bytearray, members: dict[str, Any]) -> None:
        view = memoryview(memory)
        self._integers, self._floats, self._members = view.cast("q"), view.cast("d"), members
        self.address = _addressof(_from_buffer(memory))

    def _assign(self, values: dict[str, Any]) -> None:
        """Check and store values. A small search sets hundreds of fields, so all kinds share one loop."""
        integers, fields = self._integers, self.fields
        for name, value in values.items():
            kind, offset = fields[name].kind, fields[name].offset
            if kind is int:
                integers[offset] = value
            elif kind is float:
                self._floats[offset] = value
            elif type(kind) is not ArrayLayout:
                if type(value) is not kind:
                    raise TypeError(f"{name} must be of type {kind.__name__}, not {type(value).__name__}")
                if value.precision and value.precision != self.precision:
                    self._set_precision(name, value.precision)
                integers[offset] = value.address
            elif value.ndim != kind.ndim or value.dtype not in _ACCEPTED[kind.dtype]:
                wanted = f"{kind.ndim}-D {kind.dtype or 'float32 or float64'}"
                raise TypeError(f"{name} must be {wanted}, not {value.ndim}-D {value.dtype}")
            else:
                if not kind.dtype and _PRECISIONS[value.dtype] != self.precision:
                    self._set_precision(name, _PRECISIONS[value.dtype])
                integers[offset] = _addressof(_from_buffer(value))
                for length in value.shape:
                    offset += 1
                    integers[offset] = length
        self._members |= values  # this keeps their memory alive

    def _set_precision(self, name: str, precision: str) -> None:
        if self.precision:
            raise TypeError(f"{name} is in {precision}, but the rest of this {type(self).__name__} in {self.precision}")
        self.precision = precision

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        copy = object.__new__(type(self))
        copy._adopt(bytearray(self._integers), self._members.copy())
        copy.precision = self.precision
        copy._assign(changes)
        return copy
