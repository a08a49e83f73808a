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


# Together they give the address of a writable array with no gaps; any other raises TypeError.
_addressof = ctypes.addressof
_from_buffer: Any = (ctypes.c_char * 0).from_buffer
# numpy's codes for each dtype of a layout.
_CHARACTERS = {None: "fd", "float64": "d", "int64": "q" + np.dtype(np.int64).char}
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
        if self.kind is int:
            struct._integers[self.offset] = value
        elif self.kind is float:
            struct._floats[self.offset] = value
        else:
            struct._assign({self.name: value})


def aligned(rows: int, columns: int, dtype: type) -> NDArray[Any]:
    """Zeros that start on a cache line."""
    raw: NDArray[Any] = np.zeros(rows * columns + _CACHE_LINE, dtype=dtype)
    start = -_addressof(_from_buffer(raw)) % _CACHE_LINE // raw.itemsize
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
        if values.keys() != self.fields.keys():
            raise TypeError(
                f"{type(self).__name__} has missing or unknown fields: {values.keys() ^ self.fields.keys()}"
            )
        self._adopt(bytearray(8 * self._words), {})
        self._assign(values)

    def _adopt(self, memory: bytearray, members: dict[str, Any]) -> None:
        view = memoryview(memory)
        self._integers, self._floats, self._members = view.cast("q"), view.cast("d"), members
        self.address = _addressof(_from_buffer(memory))

    def _assign(self, values: dict[str, Any]) -> None:
        """A small search sets some hundreds of fields, so this is one loop with no calls."""
        integers, fields = self._integers, self.fields
        self._members |= values  # which also keeps their memory alive
        for name, value in values.items():
            kind, offset = fields[name].kind, fields[name].offset
            if kind is int:
                integers[offset] = value
            elif kind is float:
                self._floats[offset] = value
            elif type(kind) is not ArrayLayout:
                integers[offset] = value.address
            elif value.ndim != kind.ndim or value.dtype.char not in _CHARACTERS[kind.dtype]:
                raise TypeError(f"{name} must be an array with the layout {kind}")
            else:
                integers[offset] = _addressof(_from_buffer(value))
                for length in value.shape:
                    offset += 1
                    integers[offset] = length

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        copy = object.__new__(type(self))
        copy._adopt(bytearray(self._integers), self._members.copy())
        copy._assign(changes)
        return copy
