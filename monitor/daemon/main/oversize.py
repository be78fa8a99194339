"""What is published in place of a message that is too large for the broker."""

from typing import Any

import msgspec

from arcwatch.monitor.daemon.ipc.messages import Encode
from arcwatch.monitor.daemon.main.transcoding import transcode
from arcwatch.protocol.codec import encode_json, is_msgpack
from arcwatch.protocol.parts import split_text

_PART_BYTES = 100  # the least that a part needs, besides its network's name


class _Head(msgspec.Struct):
    network: str
    seq: int


def parts_of(payload: bytes, limit: int, encode: Encode, may_fail: bool) -> list[bytes]:
    """With `may_fail`, none if the limit leaves no room for any data."""
    text = transcode(payload, encode_json) if is_msgpack(payload) else payload
    head = msgspec.json.decode(text, type=_Head)
    if may_fail and limit < _PART_BYTES + len(encode(head.network)):
        return []
    return split_text(text, head.network, head.seq, limit, encode)


def shortened_status(payload: bytes, limit: int, encode: Encode) -> bytes:
    status = (msgspec.msgpack if is_msgpack(payload) else msgspec.json).decode(payload, type=dict[str, Any])
    lists = ["alerts", *(["warnings"] if "warnings" in status else [])]
    status |= {f"{name}_total": len(status.get(name, ())) for name in lists}
    while len(payload := encode(status)) > limit and any(status.get(name) for name in lists):
        ids = status.get("warnings") or status["alerts"]  # an alert matters more
        del ids[len(ids) // 2 :]
    return payload
