"""Reads JSON Lines and the output of mosquitto_sub: a message a line, unless it is printed over several."""

import re
from collections.abc import Iterator
from typing import Any, Final

from arcwatch.protocol.codec import PADDING, brackets_of, decode_json, is_msgpack
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_LINE_BYTES
from arcwatch.protocol.recordings.blocks import BLOCK_BYTES, as_utf8
from arcwatch.protocol.recordings.documents import Documents
from arcwatch.protocol.recordings.record import Record, bare_record

# `mosquitto_sub -v` puts a space between topic and payload, and topics may hold spaces too.
# A time may stand in front, from `-F` or from a tool such as `ts`.
_CLOCK: Final = rb"\d\d:\d\d:\d\d(?:[.,:]\d+)?"
_STAMP: Final = (
    rb"\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:?\d\d[\d:.,]*?(?: ?(?:Z|UTC))?(?: ?[+-]\d\d(?::?\d\d)?)?"
    rb"|\d{10}(?:\d{3})?(?:\.\d+)?|(?:[A-Z][a-z]{2} [ \d]\d |\d\d[./]\d\d[./]\d{4} )?" + _CLOCK
)
_TIME: Final = rb"(?:\[?(" + _STAMP + rb")\]?[:,;]?(?:[ \t]++[-|:](?= ))?[ \t]++)?"
OUR_TOPIC: Final = re.compile(
    _TIME + rb'(?![\s{\[])((?:[^" ]| (?![{\[])){1,2000}?/(?:events|questions))(?: |\r?$)'
)
ANY_TOPIC: Final = re.compile(_TIME + rb'(?![\s{\[#]|//)([^/"]{0,2000}+/[^ "]{0,2000}+) ')


class _Unfinished:
    """A message whose first line left it open."""

    def __init__(self, first: bytes, payload: bytes, line: int) -> None:
        self.line = line
        self.text = bytearray(first)
        self._indent = len(first) - len(first.lstrip())
        self._last = first
        self._depth = 0
        self._scout: Any = None  # for MessagePack, in which the number 10 is a newline
        if is_msgpack(payload):
            import msgpack

            self._scout = msgpack.Unpacker(max_buffer_size=2 * MAX_LINE_BYTES)
        self.is_whole = self._closes(payload)

    def goes_on_with(self, line: bytes) -> bool:
        """False if the line begins another message, so that this one was cut off."""
        if len(self.text) + len(line) > MAX_LINE_BYTES:
            return False
        if self._scout is not None:
            return OUR_TOPIC.match(line) is None
        text = line.lstrip()
        if len(line) - len(text) > self._indent:
            return not text.startswith(b"{") or _invites_more(self._last)
        return not text or text[0] in b'}]",'

    def add(self, line: bytes) -> None:
        self.text += b"\n" + line
        self._last = line if line.strip() else self._last
        self.is_whole = self._closes(b"\n" + line)

    def _closes(self, more: bytes) -> bool:
        if self._scout is None:
            brackets = brackets_of(more)
            self._depth += 2 * brackets.count(b"[") - len(brackets)
            return self._depth <= 0
        import msgpack

        try:
            self._scout.feed(more)
            self._scout.skip()
        except msgpack.OutOfData:
            return False
        except (ValueError, msgpack.UnpackException):
            pass
        return True


class LineReader:
    def __init__(self, documents: Documents, verbose: bool) -> None:
        self._documents = documents
        self._verbose = verbose  # whether lines begin with their topic
        self._unfinished: _Unfinished | None = None

    def records(self, blocks_of_lines: Iterator[list[bytes]]) -> Iterator[Record]:
        number = 0
        for lines in blocks_of_lines:
            for line in lines:
                number += 1
                record = self._plain_event(line, number)
                if record is not None:
                    yield record
                else:
                    yield from self._other_line(line, number)
        yield from self._finish()

    def _plain_event(self, line: bytes, number: int) -> Record | None:
        """The common case, kept quick."""
        if self._unfinished is not None or self._documents.has_topics or len(line) > BLOCK_BYTES:
            return None
        try:
            event = decode_json(line)
        except (ValueError, Rejection):
            return None
        return bare_record(event, number) if isinstance(event, dict) and "op" in event else None

    def _other_line(self, line: bytes, number: int) -> list[Record]:
        unfinished = self._unfinished
        if unfinished is not None and unfinished.goes_on_with(line):
            unfinished.add(line)
            return self._finish() if unfinished.is_whole else []
        records = self._finish()
        if not line.strip(PADDING + b"\x1a"):  # DOS ends a file with 1A
            return records
        topic = self._topic_of(line)
        payload = line[topic.end() :] if topic else line
        if (topic and is_msgpack(payload)) or (
            payload.lstrip().startswith((b"{", b"[")) and _invites_more(payload)
        ):
            unfinished = _Unfinished(line, payload, number)
            if not unfinished.is_whole:
                self._unfinished = unfinished
                return records
        return records + self._message(line, number)

    def _finish(self) -> list[Record]:
        unfinished, self._unfinished = self._unfinished, None
        return [] if unfinished is None else self._message(bytes(unfinished.text), unfinished.line)

    def _message(self, text: bytes, number: int) -> list[Record]:
        head = self._topic_of(text)
        if head is None:
            return self._documents.records(text, number)
        self._verbose = self._documents.has_topics = True
        record = self._verbose_message(head[2], text[head.end() :], (head[1] or b"").decode(), number)
        return [] if record is None else [record]

    def _topic_of(self, line: bytes) -> "re.Match[bytes] | None":
        return OUR_TOPIC.match(line) or (ANY_TOPIC.match(line) if self._verbose else None)

    def _verbose_message(self, topic: bytes, payload: bytes, time: str, number: int) -> Record | None:
        notices = self._documents.notices
        if not is_msgpack(payload) and b"\0" not in payload.strip(PADDING):
            payload = as_utf8(payload.removesuffix(b"\r"), number, notices)
        if payload == b"(null)":
            payload = b""
        return self._documents.topics.record(
            as_utf8(topic, number, notices).decode(errors="replace"), payload, number, time
        )


def _invites_more(line: bytes) -> bool:
    """Printers break lines only after these. A line that ends elsewhere was cut off."""
    return line.rstrip().endswith((b"{", b"[", b",", b":"))
