"""Reads a stream of MessagePack payloads, one after another."""

import re
from collections.abc import Iterator

import msgpack

from arcwatch.protocol.codec import PADDING, decode, is_msgpack
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_PAYLOAD_BYTES
from arcwatch.protocol.recordings.blocks import BLOCK_BYTES
from arcwatch.protocol.recordings.documents import Documents
from arcwatch.protocol.recordings.record import Record, bare_record

# The stream has no frames. After damage, reading goes on at the next map that opens with a field of an event.
_NEXT_EVENT = re.compile(rb"[\x81-\x8f](?:\xa2op|\xa7network|\xa8event_id)")
_LONGEST_OPENING = 10


class PackedReader:
    def __init__(self, blocks: Iterator[bytes], documents: Documents) -> None:
        self._blocks = blocks
        self._documents = documents
        self._data = bytearray()  # from the start of the next payload

    def records(self) -> Iterator[Record]:
        self._documents.notices.place = "message"
        number = 0
        while self._data or self._read():
            if not self._data or self._data[0] in PADDING:  # mosquitto_sub ends each payload with a newline
                del self._data[:1]
                continue
            number += 1
            payload = bytes(self._data[: self._length()])
            try:
                event = decode(payload)
            except Rejection as rejection:
                if rejection.code == "limit_exceeded":  # whole, but too much
                    del self._data[: len(payload)]
                    yield self._documents.undecodable(payload, number, rejection)
                else:
                    yield self._documents.bare(self._take_damaged(), number)
            else:
                del self._data[: len(payload)]
                yield bare_record(event, number)

    def _length(self) -> int:
        """Of the next payload, or 0 if it has no end."""
        if not is_msgpack(bytes(self._data[:1])):
            return 0
        scout = msgpack.Unpacker(read_size=256, max_buffer_size=4 * MAX_PAYLOAD_BYTES)
        fed = 0
        while fed <= MAX_PAYLOAD_BYTES and (fed < len(self._data) or self._read()):
            more = self._data[fed : fed + min(max(256, fed), BLOCK_BYTES)]
            fed += len(more)
            try:
                scout.feed(more)
                scout.skip()
            except msgpack.OutOfData:
                continue
            except ValueError:
                break
            return int(scout.tell())
        return 0

    def _take_damaged(self) -> bytes:
        """Drops all before the next event, and returns as much of it as its rejection needs."""
        kept = bytearray()
        start = 1
        while (found := _NEXT_EVENT.search(self._data, start)) is None:
            passed = max(0, len(self._data) - _LONGEST_OPENING)
            kept += self._data[: min(passed, MAX_PAYLOAD_BYTES + 1 - len(kept))]
            del self._data[:passed]
            start = 0 if kept else 1
            if not self._read():
                break
        end = len(self._data) if found is None else found.start()
        kept += self._data[:end]
        del self._data[:end]
        return bytes(kept)

    def _read(self) -> bool:
        block = next(self._blocks, None)
        self._data += block or b""
        return block is not None
