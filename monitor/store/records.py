"""What a store holds, and how it can fail."""

import zlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import msgpack
import msgspec
from msgspec import Struct

from arcwatch.monitor.store.compression import MARKS, compress, decompress, full_length
from arcwatch.protocol.editions import EDITION, FIRST_EDITION

MAIN_SHARE = "main"  # serves every network that is not assigned elsewhere
NO_SHARE = ""  # of a network that one daemon has let go and the next has not yet taken

_HUGE_INTEGER = 1  # `meta` may echo integers past MessagePack's 64 bits
_pack = msgpack.Packer(default=lambda huge: msgpack.ExtType(_HUGE_INTEGER, b"%x" % huge)).pack

# A packed result is its edition in one byte, and then a MessagePack map, compressed if it is long.
# Format 1 has only the map, which begins at `_FIRST_MAP`.
_FIRST_MAP = 0x80


class StoreError(Exception):
    """The store cannot be used, and waiting will not help unless this is a StoreUnavailable."""


class StoreUnavailable(StoreError):
    """A passing fault, such as a full disk or an absent database. A write may have gone through."""


class StoreDamaged(StoreError):
    """What was written cannot be read back."""

    def __str__(self) -> str:
        return f"the store is damaged: {self.args[0]}. Restore it from a backup"


class UnstorableText(StoreError):
    """The database's encoding lacks one of the characters."""


class Superseded(StoreError):
    """Another daemon has taken over what this one meant to write."""


class Entry(Struct, gc=False):
    """One logged event with its result."""

    network: str
    seq: int
    arrived_ms: int
    payload: bytes  # as it arrived
    fault: str | None  # the bug that it triggered, so that it is never run again
    packed_result: bytes

    @property
    def edition(self) -> int:
        """Of the rules under which the event was taken."""
        return self.packed_result[0] if self.packed_result[0] < _FIRST_MAP else FIRST_EDITION

    @property
    def result(self) -> dict[str, Any]:
        result: dict[str, Any] = msgpack.unpackb(self.result_map(), ext_hook=read_huge_integer)
        return result

    @property
    def error(self) -> dict[str, Any] | None:
        """Why it was rejected, if it was. The rest of the result is not unpacked."""
        return _read_outcome(self.result_map()).error

    @property
    def result_bytes(self) -> int:
        """Before compression."""
        packed = self.packed_result
        return full_length(memoryview(packed)[1:]) if self._is_compressed() else len(packed)

    def _is_compressed(self) -> bool:
        return self.packed_result[0] < _FIRST_MAP and self.packed_result[1:2] in MARKS

    def result_map(self) -> bytes:
        """The result as plain MessagePack."""
        packed = self.packed_result
        if self._is_compressed():
            try:
                return decompress(memoryview(packed)[1:])
            except ImportError:
                raise StoreError("this store needs a Python that was built with the module lzma") from None
        return packed[1:] if packed[0] < _FIRST_MAP else packed

    @property
    def size(self) -> int:
        return len(self.payload) + len(self.packed_result)

    def checksum(self) -> int:
        head = f"{self.network}/{self.seq}/{self.arrived_ms}/{self.fault}".encode()
        return zlib.crc32(self.packed_result, zlib.crc32(self.payload, zlib.crc32(head)))


class _Outcome(Struct):
    error: dict[str, Any] | None = None


_read_outcome = msgspec.msgpack.Decoder(_Outcome).decode


def read_huge_integer(_code: int, digits: bytes) -> int:
    return int(digits, 16)


def pack_result(result: dict[str, Any]) -> bytes:
    """For an event that this release has just taken."""
    return EDITION.to_bytes() + compress(_pack(result))


class NetworkRow(NamedTuple):
    name: str
    share: str
    seq: int
    published: int  # the outbox is the entries after this one
    size: int  # of its entries, in bytes
    heir: str | None  # the share that it is moving to
    token: str | None  # names that move


@dataclass
class LeaderTerm:
    """One daemon's right to write a share. Every commit shows it."""

    share: str
    epoch: int
    commits: int


@dataclass
class Commit:
    """What is written together or not at all."""

    entries: list[Entry] = field(default_factory=list)
    published: dict[str, int] = field(default_factory=dict)
    rejections: bytes | None = None  # replaces the share's memory of rejected deliveries
