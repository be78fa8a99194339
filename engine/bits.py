"""Bitsets as Python integers: one machine word up to 62 values, and word-parallel beyond."""

from typing import Final

from mypy_extensions import i64

WORD_BITS: Final = 61
_WORD_LIMIT: Final = 1 << WORD_BITS
_FEW_BITS: Final = 8
_SPLICE_LIMIT: Final = 64  # more runs than this are written to a buffer, not joined one by one


def lowest(mask: int) -> i64:
    return (mask & -mask).bit_length() - 1


def highest(mask: int) -> i64:
    return mask.bit_length() - 1


def single(mask: int) -> bool:
    return mask & (mask - 1) == 0


def count(mask: int) -> i64:
    if mask >= _WORD_LIMIT:
        return mask.bit_count()
    word: i64 = mask
    word -= (word >> 1) & 0x1555555555555555
    word = (word & 0x3333333333333333) + ((word >> 2) & 0x3333333333333333)
    word = (word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F
    word += word >> 8
    word += word >> 16
    return (word + (word >> 32)) & 0x7F


def span(first: i64, stop: i64) -> int:
    """Bits first..stop-1."""
    if stop <= first:
        return 0
    if stop <= WORD_BITS:
        one: i64 = 1
        return (one << stop) - (one << first)
    return ((1 << int(stop - first)) - 1) << int(first)


def indices(mask: int) -> list[int]:
    found: list[int] = []
    if mask < _WORD_LIMIT:
        while mask:
            found.append((mask & -mask).bit_length() - 1)
            mask &= mask - 1
        return found
    start = 0
    for byte in as_bytes(mask, mask.bit_length()):
        while byte:
            found.append(start + lowest(byte))
            byte &= byte - 1
        start += 8
    return found


def runs(mask: int) -> list[int]:
    """The set bits as flat pairs of first and stop."""
    return indices(mask ^ (mask << 1))


def from_runs(edges: list[int]) -> int:
    """The inverse of `runs`, for ascending pairs that may overlap."""
    if len(edges) <= _SPLICE_LIMIT:
        mask = 0
        for i in range(0, len(edges), 2):
            mask |= span(edges[i], edges[i + 1])
        return mask
    chosen: list[int] = []
    reached = 0
    for i in range(0, len(edges), 2):
        chosen.extend(range(max(reached, edges[i]), edges[i + 1]))
        reached = max(reached, edges[i + 1])
    return from_indices(chosen)


def from_indices(chosen: list[int]) -> int:
    if len(chosen) <= _FEW_BITS:
        mask = 0
        for index in chosen:
            mask |= 1 << index
        return mask
    buffer = bytearray(max(chosen) // 8 + 1)
    for index in chosen:
        buffer[index >> 3] |= 1 << (index & 7)
    return int.from_bytes(buffer, "little")


def as_bytes(mask: int, size: int) -> bytes:
    """A form of the mask in which `has` takes constant time."""
    return mask.to_bytes(size // 8 + 1, "little")


def has(mask: bytes, index: int) -> bool:
    return (mask[index >> 3] >> (index & 7)) & 1 != 0
