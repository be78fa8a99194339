"""Turns a logged result into what is published, one member at a time.

Unpacked whole, a result takes ten times its size in memory, and the main process must outlive any result.
"""

from collections.abc import Callable
from io import BytesIO

import msgpack
import msgspec

from arcwatch.monitor.daemon.ipc.messages import Encode, Publication, alert_head
from arcwatch.monitor.store.records import Entry, read_huge_integer
from arcwatch.protocol.codec import encode_json

_WHOLE_BYTES = 1 << 20  # up to here, unpacking it whole is harmless, and quicker
_MAPS = frozenset((*range(0x80, 0x90), 0xDE, 0xDF))
_ARRAYS = frozenset((*range(0x90, 0xA0), 0xDC, 0xDD))
_read_fields = msgspec.msgpack.Decoder(dict[str, msgspec.Raw]).decode


def publication_of(entry: Entry, encode: Encode) -> Publication:
    if entry.result_bytes <= _WHOLE_BYTES:
        return Publication.of(entry.result, entry.seq, encode)
    messages: dict[str, list[bytes]] = {"alerts": [], "warnings": []}
    data = entry.result_map()
    is_brief = "updates" in _read_fields(data)

    def take_member(field: str, member: object) -> None:
        if field in messages and isinstance(member, dict):
            head = alert_head(entry.network, entry.seq, is_brief and field == "alerts")
            messages[field].append(encode(head | member))

    delta = transcode(data, encode, take_member)
    return Publication(
        entry.network, entry.seq, delta, tuple(messages["alerts"]), tuple(messages["warnings"])
    )


def result_as_json(entry: Entry) -> bytes:
    is_small = entry.result_bytes <= _WHOLE_BYTES
    return encode_json(entry.result) if is_small else transcode(entry.result_map(), encode_json)


def transcode(data: bytes, encode: Encode, on_member: Callable[[str, object], None] | None = None) -> bytes:
    """What `encode` gives for this MessagePack map. `on_member` sees each member of its maps and lists."""
    reader = msgpack.Unpacker(BytesIO(data), max_buffer_size=len(data), ext_hook=read_huge_integer)
    output, is_json = BytesIO(), encode is encode_json

    def copy(depth: int, field: str) -> None:
        first_byte, start = data[reader.tell()], reader.tell()
        is_map = first_byte in _MAPS
        if depth == 2 or not (is_map or first_byte in _ARRAYS):
            value = reader.unpack()
            output.write(encode(value))
            if depth == 2 and on_member is not None:
                on_member(field, value)
            return
        count = reader.read_map_header() if is_map else reader.read_array_header()
        output.write((b"{" if is_map else b"[") if is_json else data[start : reader.tell()])
        for index in range(count):
            if is_json and index:
                output.write(b",")
            key = reader.unpack() if is_map else ""
            if is_map:
                output.write(encode(key) + b":" * is_json)
            copy(depth + 1, field if depth else key)
        if is_json:
            output.write(b"}" if is_map else b"]")

    copy(0, "")
    return output.getvalue()
