"""What a store holds, and how it can fail."""

import zlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import msgpack
from msgspec import Struct

MAIN_SHARE = "main"  # serves every network that is not assigned elsewhere
NO_SHARE = ""  # of a network that one daemon has let go and the next has not yet taken

_HUGE_INTEGER = 1  # `meta` may echo integers past MessagePack's 64 bits
_pack = msgpack.Packer(default=lambda huge: msgpack.ExtType(_HUGE_INTEGER, b"%x" % huge)).pack


class StoreError(Exception):
    """The store cannot be used, and waiting will not help unless this is a StoreUnavailable."""


class StoreUnavailable(StoreError):
    """A passing fault, such as a full disk or an absent database. A write may have gone through."""


class StoreDamaged(StoreError):
    """What was written cannot be read back."""

    def __str__(self) -> str:
        return f"the store is damaged: {self.args[0]}. Restore it from a backup"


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
    def result(self) -> dict[str, Any]:
        result: dict[str, Any] = msgpack.unpackb(self.packed_result, ext_hook=lambda _, text: int(text, 16))
        return result

    @property
    def size(self) -> int:
        return len(self.payload) + len(self.packed_result)

    def checksum(self) -> int:
        head = f"{self.network}/{self.seq}/{self.arrived_ms}/{self.fault}".encode()
        return zlib.crc32(self.packed_result, zlib.crc32(self.payload, zlib.crc32(head)))


def pack_result(result: dict[str, Any]) -> bytes:
    packed: bytes = _pack(result)
    return packed


class NetworkRow(NamedTuple):
    name: str
    share: str
    seq: int
    published: int  # the outbox is the entries after this one
    size: int  # of its entries, in bytes
    heir: str | None  # the share that it is moving to
    token: str | None  # names that move


@dataclass
class Term:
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
