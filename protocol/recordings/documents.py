"""What one JSON document of a recording is: an event, a line of an export, or recorded MQTT messages."""

import re
from binascii import a2b_base64
from collections import Counter
from contextlib import suppress
from typing import Any

import msgspec

from arcwatch.protocol.codec import PADDING, decode, is_msgpack
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.recordings.blocks import as_utf8
from arcwatch.protocol.recordings.record import (
    ARRIVED,
    FAULT,
    LOGGED_EDITION,
    PAYLOAD,
    REJECTED,
    Record,
    arrival,
    bare_record,
    network_name,
    read_export_marks,
)
from arcwatch.protocol.recordings.topics import EveryTopic

COMMENT = rb"(?:# |//|```)[^\n]*+"

_is_comment = re.compile(COMMENT).fullmatch
_opens_binary = re.compile(rb'"payload":\s*"[\x80-\x9f\xdc-\xdf]').search
_Scalar = str | float | bool | None


class _Wrapping(msgspec.Struct, rename={"time_ms": "timeMs", "create_at": "createAt"}):
    """The fields around a payload. The payload stays text, so that it meets the same limits as a live one."""

    op: msgspec.Raw = msgspec.Raw()
    topic: str | None = None
    payload: msgspec.Raw = msgspec.Raw()
    tst: _Scalar = None
    # Other recorders' names for the time, the surest first.
    timestamp: _Scalar = None
    timestamp_ms: Any = None
    time_ms: Any = None
    time: Any = None
    ts: Any = None
    create_at: Any = None
    retain: _Scalar = None
    retained: Any = None
    out: Any = None  # MQTTX published it itself
    network: str | None = None
    exported: str | None = msgspec.field(default=None, name=PAYLOAD)
    arrived_ms: _Scalar = msgspec.field(default=None, name=ARRIVED)
    fault: str | None = msgspec.field(default=None, name=FAULT)
    edition: object = msgspec.field(default=None, name=LOGGED_EDITION)
    error: object = msgspec.field(default=None, name=REJECTED)

    def recorded_at(self) -> object:
        numeric = self.tst or self.timestamp or self.timestamp_ms or self.time_ms
        return numeric or self.time or self.ts or self.create_at


class _Connection(msgspec.Struct):
    """MQTTX exports a connection's settings together with its messages, alone or in an array."""

    messages: list[_Wrapping]
    op: msgspec.Raw = msgspec.Raw()


_read_wrapping = msgspec.json.Decoder(_Wrapping).decode
_read_connection = msgspec.json.Decoder(_Connection).decode


class Documents:
    """Makes records of documents. It remembers whether the recording has topics."""

    def __init__(self, topics: EveryTopic) -> None:
        self.topics = topics
        self.notices = topics.notices
        self.has_topics = False

    def records(self, original: bytes, line: int) -> list[Record]:
        text = as_utf8(original, line, self.notices).strip(PADDING).removeprefix(b"\xef\xbb\xbf")
        if _is_comment(text):
            return []
        if text.endswith(b"},"):  # a line cut from an array
            text = text[:-1]
        messages = _connection_messages(text)
        if messages is None:
            found = [self._record(original, text, line)]
        else:
            found = [self._message(message, _payload_of(message), line) for message in messages]
        return [record for record in found if record is not None]

    def _message(self, message: _Wrapping, payload: bytes, line: int) -> Record | None:
        self.has_topics = True
        # The flag on a message that MQTTX sent only asks the broker to retain it.
        retain = not message.out and (message.retain or message.retained)
        return self.topics.record(message.topic or "", payload, line, message.recorded_at(), retain)

    def _record(self, original: bytes, text: bytes, line: int) -> Record | None:
        wrapping = _Wrapping()
        with suppress(ValueError, msgspec.DecodeError, RecursionError):
            wrapping = _read_wrapping(text)
        if not wrapping.op and wrapping.topic is not None and wrapping.payload:
            return self._message(wrapping, _binary_payload(original) or _payload_of(wrapping), line)
        if not wrapping.op and wrapping.exported is not None:
            with suppress(ValueError):
                record = Record(network_name(wrapping.network), a2b_base64(wrapping.exported), line)
                record.arrived_ms, record.fault = arrival(wrapping.arrived_ms), wrapping.fault
                read_export_marks(record, wrapping.edition, wrapping.error)
                return record
        if self.has_topics and not wrapping.op:
            self.stray(text, line)
            return None
        return self.bare(text, line)

    def bare(self, payload: bytes, line: int) -> Record:
        """With no topics, whatever stands in the file is a payload, and is rejected like a live one."""
        try:
            return bare_record(decode(payload), line)
        except Rejection as rejection:
            return self.undecodable(payload, line, rejection)

    def undecodable(self, payload: bytes, line: int, rejection: Rejection) -> Record:
        self.notices.problem(line, str(rejection))
        record = Record(None, payload, line)
        record.undecodable = rejection
        return record

    def stray(self, text: bytes, line: int) -> None:
        shown = quote(text[:100].strip().decode(errors="replace"))
        self.notices.problem(line, f"skipped: {shown} is not a whole recorded message")


def _connection_messages(text: bytes) -> list[_Wrapping] | None:
    """None if it is no connection. What it sent and then received by its own subscription counts once."""
    if b'"messages"' not in text:
        return None
    try:
        connection = _read_connection(text)
    except (ValueError, msgspec.DecodeError, RecursionError):
        return None
    if connection.op or any(message.topic is None for message in connection.messages):
        return None
    received = Counter((m.topic, bytes(m.payload)) for m in connection.messages if not m.out)
    messages = []
    for message in connection.messages:
        content = (message.topic, bytes(message.payload))
        if message.out and received[content]:
            received[content] -= 1
        else:
            messages.append(message)
    return messages


def _payload_of(wrapping: _Wrapping) -> bytes:
    """`%j` has the payload as a string and `%J` as itself. Both write null for an empty one."""
    raw = bytes(wrapping.payload)
    if raw.startswith(b'"'):
        with suppress(ValueError, msgspec.DecodeError):
            return msgspec.json.decode(raw, type=str).encode()
    return b"" if raw == b"null" else raw


def _binary_payload(original: bytes) -> bytes | None:
    """`%j` writes MessagePack's bytes into its string as they are."""
    if not _opens_binary(original):
        return None
    with suppress(ValueError, msgspec.DecodeError, RecursionError):
        payload = _payload_of(_read_wrapping(original.decode("latin-1"))).decode().encode("latin-1")
        if is_msgpack(payload):
            return payload
    return None
