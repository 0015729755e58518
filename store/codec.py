"""The bytes of a chunk: byte shuffle and LZ4, then a CRC-32C.

These are Zarr's ``bytes``, ``blosc`` and ``crc32c`` codecs, applied directly: a block is always a
whole chunk, so Zarr's general indexing and its extra copies would buy nothing.
"""

from typing import Any

import google_crc32c
import numpy as np
from numcodecs import blosc  # pyright: ignore[reportAttributeAccessIssue] (compiled)
from numpy.typing import DTypeLike, NDArray

CHECKSUM_BYTES = 4
COMPRESSOR, LEVEL = "lz4", 3


def checksum(data: bytes) -> bytes:
    return google_crc32c.value(data).to_bytes(CHECKSUM_BYTES, "little")


def encode(values: NDArray[Any]) -> tuple[bytes, bytes]:
    """The compressed values and their checksum, which make a chunk when joined."""
    little_endian = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    body = blosc.compress(little_endian, COMPRESSOR.encode(), LEVEL, blosc.SHUFFLE)
    return body, checksum(body)


def decode(chunk: bytes, dtype: DTypeLike) -> NDArray[Any]:
    """The flat values of a chunk that has no `fault`."""
    raw = blosc.decompress(chunk[:-CHECKSUM_BYTES])
    return np.frombuffer(raw, np.dtype(dtype).newbyteorder("<"))


# The CRC-32C of any message followed by its own CRC. Testing for it saves copying the body.
_RESIDUE = 0x48674BC7


def fault(chunk: bytes | None) -> str | None:
    """What is wrong with a chunk as read, or None if it is sound."""
    if chunk is None:
        return "missing"
    if not chunk:
        return "empty"
    if len(chunk) <= CHECKSUM_BYTES or google_crc32c.value(chunk) != _RESIDUE:
        return "corrupt or truncated"
    return None


def pack(content: bytes) -> tuple[bytes, bytes]:
    """One of the store's own records, encoded like a chunk."""
    return encode(np.frombuffer(content, np.uint8))


def unpack(chunk: bytes | None) -> bytes | None:
    """What `pack` was given, or None if that is lost."""
    return None if chunk is None or fault(chunk) else decode(chunk, np.uint8).tobytes()
