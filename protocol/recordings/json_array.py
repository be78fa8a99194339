"""Reads a file that is one JSON array, an element at a time."""

import re
from collections.abc import Iterator

from arcwatch.protocol.codec import PADDING
from arcwatch.protocol.limits import MAX_LINE_BYTES, MAX_NESTING
from arcwatch.protocol.recordings.documents import COMMENT, Documents
from arcwatch.protocol.recordings.record import Record, Unreadable
from arcwatch.protocol.values import too_deep

_CHARACTERS = rb'(?:[^"\\\n]++|\\.)*+'  # of a string, which ends with its line at the latest
_PLAIN = rb'[^"\[\]{}]++|"%s"' % _CHARACTERS
_FLAT = rb"\[(?:%s)*+\]|(?<![\n\t])(?<!\s )\{(?:%s)*+\}" % (_PLAIN, _PLAIN)  # unless it begins a line
_TO_BRACKET = re.compile(rb"(?:%s|%s)*+" % (_PLAIN, _FLAT))
_STRING_BODY = re.compile(_CHARACTERS)
_BETWEEN = re.compile(rb"[\s,\0\x1a]*+")
_NOT_A_CONTAINER = re.compile(rb'%s|(?:"%s"?|[^,\]{\n])*+' % (COMMENT, _CHARACTERS))


class ArrayReader:
    def __init__(self, blocks: Iterator[bytes], documents: Documents) -> None:
        self._blocks = blocks
        self._documents = documents
        self._text = bytearray()  # from the start of what is being read
        self._line = 1

    def records(self) -> Iterator[Record]:
        inside = False
        while (margin := self._skip_separators()) is not None:
            if self._text[0] == ord("]" if inside else "["):
                inside = not inside
                self._take(1)
                continue
            line = self._line
            end = self._container_end(margin) if self._text[0] in b"[{" else self._scalar_end()
            yield from self._documents.records(self._take(end), line)
        if inside:
            self._documents.notices.problem(self._line, "the array is cut off")

    def _skip_separators(self) -> bytes | None:
        """The line break and indentation before the next element, or None at the end of the file."""
        margin = b""
        while True:
            margin = (margin + self._take(_end(_BETWEEN, self._text, 0)))[-200:]
            if self._text:
                return margin[margin.rfind(b"\n") :] if b"\n" in margin else b""
            if not self._read():
                return None

    def _container_end(self, margin: bytes) -> int:
        text = self._text
        depth, at = 1, 1
        while depth:
            at = _end(_TO_BRACKET, text, at)
            if at == len(text):
                if not self._read():
                    break
            elif text[at] == ord('"'):
                at = self._string_end(at + 1)
            elif text[at] == ord("{") and margin and self._begins_next(margin, at):
                break
            else:
                depth += 1 if text[at] in b"[{" else -1
                at += 1
                if depth > 2 * MAX_NESTING:
                    raise Unreadable(f"line {self._line}: {too_deep()}")
        return at

    def _begins_next(self, margin: bytes, at: int) -> bool:
        """An object as far left as this element is the next one: this one was cut off."""
        unindented = margin == b"\n" and self._text[1] in PADDING  # then nested objects stand there too
        return self._text.endswith(margin, 0, at) and not unindented

    def _string_end(self, at: int) -> int:
        """For a string that the block, or damage at the end of its line, has cut."""
        while True:
            at = _end(_STRING_BODY, self._text, at)
            if bytes(self._text[at : at + 2]) not in (b"", b"\\"):
                return at + 1
            if not self._read():
                return len(self._text)

    def _scalar_end(self) -> int:
        while (end := _end(_NOT_A_CONTAINER, self._text, 0)) == len(self._text):
            if end > 1 << 16 or not self._read():
                break
        return max(end, 1)

    def _read(self) -> bool:
        if len(self._text) > MAX_LINE_BYTES:
            limit = f"the limit of {MAX_LINE_BYTES >> 20} MiB for a line"
            raise Unreadable(f"line {self._line}: an element of the array is longer than {limit}")
        block = next(self._blocks, None)
        self._text += block or b""
        return block is not None

    def _take(self, length: int) -> bytes:
        taken = bytes(self._text[:length])
        del self._text[:length]
        self._line += taken.count(b"\n")
        return taken


def _end(pattern: re.Pattern[bytes], text: bytearray, start: int) -> int:
    match = pattern.match(text, start)
    assert match is not None  # each of them matches the empty text
    return match.end()
