"""A long result is stored as a mark, its length in four bytes, and a zlib or a raw LZMA2 stream."""

import zlib
from importlib.util import find_spec
from typing import Any

_ZLIB, _LZMA = b"z", b"x"
MARKS = (_ZLIB, _LZMA)

_FROM_BYTES = 512  # below this, it saves too little for its time
# On the many domains that a tick moves, LZMA halves what zlib leaves, in four times the time.
_LZMA_BYTES = range(1 << 14, 1 << 22) if find_spec("_lzma") else range(0)
_LZMA_FILTERS: list[dict[str, Any]] = [{"id": 0x21, "preset": 0, "dict_size": 1 << 16}]


def compress(data: bytes) -> bytes:
    """Short data stays as it is, and must not begin with a mark."""
    if len(data) < _FROM_BYTES:
        return data
    if len(data) not in _LZMA_BYTES:
        return _ZLIB + len(data).to_bytes(4) + zlib.compress(data, 1)
    import lzma

    return _LZMA + len(data).to_bytes(4) + lzma.compress(data, lzma.FORMAT_RAW, filters=_LZMA_FILTERS)


def full_length(data: memoryview) -> int:
    return int.from_bytes(data[1:5])


def decompress(data: memoryview) -> bytes:
    """Raises ImportError if it needs LZMA and this Python was built without."""
    if data[:1] == _ZLIB:
        return zlib.decompress(data[5:], bufsize=full_length(data))
    import lzma

    return lzma.decompress(data[5:], lzma.FORMAT_RAW, filters=_LZMA_FILTERS)
