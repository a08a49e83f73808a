"""A checksum after the end of an HDF5 file's data, which shows that no byte has changed since polysearch wrote it.

Readers of HDF5 ignore bytes past the end of the data, and the HDF5 library cuts them off when it closes a file that was
open for writing. So a file that its user has edited has no seal, and a seal that does not match means damage.
"""

import os
import struct
import zlib
from typing import BinaryIO, NamedTuple

_MARK = b"polysearch-crc32"
# The mark, the number of bytes before it, and their CRC-32.
_SEAL = struct.Struct(f"<{len(_MARK)}sQI")
_BYTES_AT_ONCE = 2**20


class Contents(NamedTuple):
    """A file's bytes before any seal: their number and checksum, and the checksum in the seal if there is one."""

    size: int
    checksum: int
    sealed_as: int | None

    @property
    def is_as_written(self) -> bool:
        return self.checksum == self.sealed_as


def _checksum(stream: BinaryIO, size: int) -> int:
    stream.seek(0)
    checksum = 0
    while data := stream.read(min(size, _BYTES_AT_ONCE)):
        checksum = zlib.crc32(data, checksum)
        size -= len(data)
    return checksum


def seal(stream: BinaryIO) -> None:
    """Add the seal to a file that HDF5 has closed."""
    size = stream.seek(0, os.SEEK_END)
    stream.write(_SEAL.pack(_MARK, size, _checksum(stream, size)))


def contents_of(stream: BinaryIO) -> Contents:
    size, sealed_as = stream.seek(0, os.SEEK_END), None
    if size >= _SEAL.size:
        stream.seek(size - _SEAL.size)
        mark, covered, checksum = _SEAL.unpack(stream.read(_SEAL.size).ljust(_SEAL.size))
        if mark == _MARK and covered == size - _SEAL.size:
            size, sealed_as = covered, checksum
    return Contents(size, _checksum(stream, size), sealed_as)
