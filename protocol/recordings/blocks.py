"""Turns the blocks of a file into blocks and lines of UTF-8, holding no more than one line at a time."""

import codecs
import re
import zlib
from collections.abc import Iterator
from typing import Final

from arcwatch.protocol.codec import wide_encoding
from arcwatch.protocol.limits import MAX_LINE_BYTES, MAX_PAYLOAD_BYTES
from arcwatch.protocol.recordings.record import Notices, Unreadable

BLOCK_BYTES: Final = 1 << 16

_GZIP: Final = b"\x1f\x8b"
# Windows reads the five bytes that its code page leaves out as Latin-1 does.
_WINDOWS_1252: Final = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


class Lookahead:
    """Shows the head of a stream before it is read. It waits for no more input than it is asked for."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self.head = bytearray()
        self._blocks = blocks

    def find(self, pattern: bytes, start: int = 0) -> int:
        """Where a pattern of one or two bytes next matches; -1 if not within the size of a payload."""
        search, searched = re.compile(pattern).search, start
        while (found := search(self.head, searched)) is None:
            searched = max(start, len(self.head) - 1)
            block = next(self._blocks, None) if len(self.head) - start <= MAX_PAYLOAD_BYTES else None
            if block is None:
                return -1
            self.head += block
        return found.start()

    def first(self, count: int) -> bytes:
        self.find(rb"(?s).", count - 1)
        return bytes(self.head[:count])

    def blocks(self) -> Iterator[bytes]:
        """The whole stream."""
        while self.head:
            block = bytes(self.head[:BLOCK_BYTES])
            del self.head[:BLOCK_BYTES]
            yield block
        yield from self._blocks


def plain(blocks: Iterator[bytes], notices: Notices) -> Lookahead:
    """The stream without gzip, UTF-16, UTF-32 and byte-order mark."""
    stream = Lookahead(blocks)
    if stream.first(2) == _GZIP:
        stream = Lookahead(_gunzip(stream.blocks(), notices))
    encoding = wide_encoding(stream.first(4))
    if encoding is not None:
        return Lookahead(_transcode(stream.blocks(), encoding))
    if stream.head.startswith(codecs.BOM_UTF8):
        del stream.head[: len(codecs.BOM_UTF8)]
    return stream


def lines_of(blocks: Iterator[bytes], notices: Notices, ending: bytes = b"\n") -> Iterator[list[bytes]]:
    """The lines that each block completes. One past the limit is reported, and yielded empty."""
    unfinished: list[bytes] = []
    size = 0
    count = 0
    for block in blocks:
        lines = block.split(ending)
        if size <= MAX_LINE_BYTES:
            unfinished.append(lines[0])
            size += len(lines[0])
            if size > MAX_LINE_BYTES:
                notices.problem(
                    count + 1, f"skipped: longer than the limit of {MAX_LINE_BYTES >> 20} MiB for a line"
                )
                unfinished = []
        if len(lines) > 1:
            lines[0] = b"".join(unfinished)
            unfinished = [lines.pop()]
            size = len(unfinished[0])
            count += len(lines)
            yield lines
    if size:
        yield [b"".join(unfinished)]


def as_utf8(text: bytes, line: int, notices: Notices) -> bytes:
    """Text that is not UTF-8 is read as Windows-1252. That is a guess, so it is told."""
    if text.isascii():
        return text
    valid = text.decode(errors="ignore")
    bad_bytes = len(text) - len(valid.encode())
    if bad_bytes < len(valid) - len(valid.encode("ascii", "ignore")):  # UTF-8, and refused if it is damaged
        return text
    notices.once(line, "text that is not UTF-8 is read as Windows-1252")
    return codecs.charmap_decode(text, "strict", _WINDOWS_1252)[0].encode()


def _gunzip(blocks: Iterator[bytes], notices: Notices) -> Iterator[bytes]:
    """Unlike the gzip module, it yields what it has before it waits for more."""
    member = zlib.decompressobj(wbits=31)
    for block in blocks:
        while True:
            if member.eof:
                block = block.lstrip(b"\0")
                if not block:
                    break
                member = zlib.decompressobj(wbits=31)
            try:
                data = member.decompress(block, BLOCK_BYTES)
            except zlib.error as error:
                raise Unreadable(f"the gzip data is damaged ({error})") from None
            block = member.unused_data if member.eof else member.unconsumed_tail
            if data:
                yield data
            elif not block:
                break
    if not member.eof:
        notices.problems += 1
        notices.tell("the gzip data is cut off")


def _transcode(blocks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    # A damaged character becomes a control character, which no JSON holds: its line is refused, not misread.
    decoder = codecs.getincrementaldecoder(encoding)("arcwatch.substitute")
    for block in blocks:
        yield decoder.decode(block).encode()


def _substitute(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return "\x1a", error.end


codecs.register_error("arcwatch.substitute", _substitute)
