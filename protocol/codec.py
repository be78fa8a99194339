"""Payload bytes to events, and results to bytes. Whatever was decoded holds only JSON's values."""

import codecs
import re
from typing import Any, Final

import msgspec

from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import MAX_BATCH_EVENTS, MAX_CONTAINERS, MAX_NESTING, MAX_PAYLOAD_BYTES
from arcwatch.protocol.values import json_value, too_deep, too_many_containers

PADDING: Final = b" \t\r\n\0"

_parse_json: Final = msgspec.json.Decoder().decode
_write_json: Final = msgspec.json.Encoder().encode
_write_json_into: Final = msgspec.json.Encoder().encode_into
_BRACKETS_ALIKE: Final = bytes.maketrans(b"{}", b"[]")
_NOT_STRUCTURE: Final = bytes(set(range(256)) - set(b'"[]{}'))
_STRING: Final = re.compile(rb'"[^"]*"?')
_BYTE_ORDER_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(payload: bytes) -> dict[str, Any]:
    """The event or question in a JSON or MessagePack payload; an array is a batch. Raises Rejection."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise Rejection(
            "limit_exceeded", f"the payload is larger than the limit of {MAX_PAYLOAD_BYTES >> 20} MiB"
        )
    if payload.startswith(b'{"'):
        try:
            return _as_event(decode_json(payload))
        except ValueError:
            pass
    unpadded = payload.lstrip(PADDING)
    if is_msgpack(unpadded):
        return _as_event(_decode_msgpack(unpadded))
    causes = []
    for data, encoding in _readings(payload):
        text = b""
        try:
            text = (data if encoding == "utf-8" else data.decode(encoding).encode()).strip(PADDING)
            return _as_event(decode_json(text.removeprefix(codecs.BOM_UTF8).lstrip(PADDING)))
        except UnicodeError:
            causes.append("is not valid UTF-8, UTF-16 or MessagePack")
        except ValueError as error:
            cause = str(error).removeprefix("JSON is malformed: ")
            shown = quote(text[:80].decode(errors="replace"))
            causes.append(f"{shown} is not valid JSON: {cause}" if text else "is empty")
    raise Rejection("malformed", f"the payload {causes[0]}")


def decode_json(text: bytes) -> object:
    """Strict JSON within the limits. Raises ValueError if it is not JSON, Rejection past a limit."""
    if len(text) > 2 * MAX_NESTING and text.count(b"[") + text.count(b"{") > MAX_NESTING:
        _check_structure(text)
    try:
        return _parse_json(text)
    except msgspec.DecodeError as error:
        raise ValueError(str(error)) from None
    except RecursionError:
        raise too_deep() from None


def encode_json(value: object) -> bytes:
    data: bytes = _write_json(value)
    return data


def append_json_line(buffer: bytearray, value: object) -> None:
    _write_json_into(value, buffer, -1)
    buffer.append(10)


def encode_event(event: object) -> bytes:
    """A program's event as a payload. Unlike `encode_json`, it never turns NaN into null: no bound."""
    import json

    return json.dumps(event, separators=(",", ":"), default=json_value).encode()


def encode_msgpack(value: object) -> bytes:
    import msgpack

    # JSON has integers of any size, and `meta` echoes them. MessagePack stops at 64 bits.
    data: bytes = msgpack.packb(value, default=_huge_integer_as_text)
    return data


def is_msgpack(data: bytes) -> bool:
    """Whether it opens as a MessagePack map or array, which no JSON text does."""
    return bool(data) and (0x80 <= data[0] <= 0x9F or 0xDC <= data[0] <= 0xDF)


def wide_encoding(head: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec that a mark, or the NULs between ASCII characters, point to."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if is_msgpack(head):
        return None
    pattern = [byte != 0 for byte in head[:4]]
    if pattern == [True, False, True, False]:
        return "utf-16-le"
    return "utf-16-be" if pattern == [False, True, False, True] else None


def brackets_of(text: bytes) -> bytes:
    """The brackets and braces outside strings, all as square ones."""
    marks = text.replace(b"\\\\", b"").replace(b'\\"', b"").translate(_BRACKETS_ALIKE, _NOT_STRUCTURE)
    marks = marks.replace(b'""', b"")
    return _STRING.sub(b"", marks) if b'"' in marks else marks


def _as_event(value: object) -> dict[str, Any]:
    if isinstance(value, dict):
        return value
    if isinstance(value, list):
        return {"op": "batch", "events": value}
    raise Rejection("malformed", f"the payload must be an object or a list of them, not {quote(value)}")


def _readings(payload: bytes) -> list[tuple[bytes, str]]:
    """The text without NULs before it, and its encoding; the likelier reading first."""
    data = payload.lstrip(b"\0")
    encoding = wide_encoding(data)
    if encoding is None:
        return [(data, "utf-8")]
    # NULs complete a last character that a gateway cut or padded.
    readings = [(data + bytes(-len(data) % 4), encoding)]
    # The last NUL before it may be half a big-endian character.
    if encoding == "utf-16-le" and len(data) < len(payload):
        readings.insert(
            0 if (len(payload) - len(data)) % 2 else 1, (b"\0" + data + bytes(1 - len(data) % 2), "utf-16-be")
        )
    return readings


def _check_structure(text: bytes) -> None:
    """Applies the limits to the brackets alone, before any memory is spent on values."""
    brackets = brackets_of(text)
    if b"[" * (MAX_NESTING + 1) in brackets:
        raise too_deep()
    if len(brackets) > 2 * MAX_CONTAINERS:
        raise too_many_containers()
    for _ in range(MAX_NESTING):
        if b"[]" not in brackets:
            return
        brackets = brackets.replace(b"[]", b"")
    if b"[]" in brackets:
        raise too_deep()


def _decode_msgpack(payload: bytes) -> object:
    import msgpack

    containers = 0

    def count(container: object) -> object:
        nonlocal containers
        containers += 1
        if containers > MAX_CONTAINERS:
            raise too_many_containers()
        return container

    try:
        # Skipping builds nothing, so a lying length is found before memory is reserved for it.
        scout = msgpack.Unpacker(max_buffer_size=MAX_PAYLOAD_BYTES)
        scout.feed(payload)
        scout.skip()
        end = scout.tell()
        if payload[end:].strip(PADDING):
            raise ValueError("other data follows it")
        value = msgpack.unpackb(
            payload[:end], strict_map_key=False, timestamp=3, list_hook=count, object_hook=count
        )
    except msgpack.StackError:
        raise too_deep() from None
    except msgpack.OutOfData:
        raise Rejection("malformed", "the MessagePack payload is shorter than it says") from None
    except (ValueError, TypeError, OverflowError) as error:
        cause = str(error) or "unknown type byte"
        raise Rejection("malformed", f"the payload is not valid MessagePack: {cause}") from None
    members = value.get("events") if isinstance(value, dict) else value
    if isinstance(members, list) and len(members) > MAX_BATCH_EVENTS:  # before the copy, which takes a second
        raise Rejection(
            "limit_exceeded", f"more than the limit of {MAX_BATCH_EVENTS:,} events in a batch", "events"
        )
    return json_value(value)


def _huge_integer_as_text(value: object) -> str:
    if isinstance(value, int):
        return str(value)
    raise TypeError(f"cannot encode {type(value).__name__}")
