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


_Memory: Any = ctypes.c_char * 0
_CACHE_LINE = 64


class Field:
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
        kind, offset, integers = self.kind, self.offset, struct._integers
        if kind is int:
            integers[offset] = value
            return
        if kind is float:
            struct._floats[offset] = value
            return
        struct._members[self.name] = value  # which also keeps its memory alive
        if type(kind) is not ArrayLayout:
            integers[offset] = value.address
            return
        if value.ndim != kind.ndim or (kind.dtype is not None and value.dtype != kind.dtype):
            raise TypeError(f"{self.name} must be an array with the layout {kind}")
        integers[offset] = address_of(value)
        for axis, length in enumerate(value.shape, start=1):
            integers[offset + axis] = length


def address_of(array: NDArray[Any]) -> int:
    """Of a writable array with no gaps; any other raises TypeError."""
    return ctypes.addressof(_Memory.from_buffer(array))


def aligned(rows: int, columns: int, dtype: type) -> NDArray[Any]:
    """Zeros that start on a cache line."""
    raw: NDArray[Any] = np.zeros(rows * columns + _CACHE_LINE, dtype=dtype)
    start = -address_of(raw) % _CACHE_LINE // raw.itemsize
    return raw[start : start + rows * columns].reshape(rows, columns)


@dataclass_transform(kw_only_default=True)
class Struct:
    """A subclass declares its fields as annotations. A number may have a default."""

    fields: ClassVar[dict[str, Field]]
    _defaults: ClassVar[dict[str, Any]]
    _words: ClassVar[int]

    def __init_subclass__(cls) -> None:
        cls.fields, cls._words = {}, 0
        cls._defaults = {name: vars(cls)[name] for name in cls.__annotations__ if name in vars(cls)}
        for name, annotation in cls.__annotations__.items():
            kind = get_args(annotation)[1] if get_args(annotation) else annotation
            cls.fields[name] = Field(name, kind, cls._words)
            setattr(cls, name, cls.fields[name])
            cls._words += 1 + kind.ndim if isinstance(kind, ArrayLayout) else 1

    def __init__(self, **values: Any) -> None:
        values = self._defaults | values
        if wrong := values.keys() ^ self.fields.keys():
            raise TypeError(f"{type(self).__name__} has missing or unknown fields: {wrong}")
        self._adopt(bytearray(8 * self._words), {})
        for name, value in values.items():
            setattr(self, name, value)

    def _adopt(self, memory: bytearray, members: dict[str, Any]) -> None:
        self._integers, self._floats = memoryview(memory).cast("q"), memoryview(memory).cast("d")
        self._members = members
        self.address = ctypes.addressof(_Memory.from_buffer(memory))

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        copy = object.__new__(type(self))
        copy._adopt(bytearray(self._integers), self._members.copy())
        for name, value in changes.items():
            self.fields[name].__set__(copy, value)
        return copy
