"""Recognises a recording by its content and hands it to the reader of its format."""

import re
from collections.abc import Iterator

from arcwatch.protocol.codec import PADDING, brackets_of, is_msgpack
from arcwatch.protocol.limits import MAX_NESTING
from arcwatch.protocol.recordings.blocks import BLOCK_BYTES, Lookahead, lines_of, plain
from arcwatch.protocol.recordings.documents import COMMENT, Documents
from arcwatch.protocol.recordings.lines import ANY_TOPIC, OUR_TOPIC, LineReader
from arcwatch.protocol.recordings.record import Notices, Record, Unreadable
from arcwatch.protocol.recordings.table import delimiter_of, table_records
from arcwatch.protocol.recordings.topics import EveryTopic, OwnTopics

_LINES_LOOKED_AT = 200
_CONTENT = rb"[^ \t\r\n\0]"
_LINE_END = rb"\n|\r[^\n]"
_ENVELOPE = re.compile(rb'\s*+(?:\{.{0,200}?)?"(?:tst|topic)"\s*:')
_FIRST_PACKED = re.compile(rb"[\x90-\x9f\xdc-\xdf]|.[\xa1-\xbf\xc4\xd9]|.$")  # unlike a PNG's 89 50, say
_FOREIGN_BINARY = "it holds binary data that is neither gzip nor events in MessagePack"
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")


def read_recording(blocks: Iterator[bytes], notices: Notices, prefix: str | None = None) -> Iterator[Record]:
    """The events and questions in the blocks of a file, as they come. Reading may raise Unreadable."""
    return _read(blocks, Documents(OwnTopics(notices, prefix)))


def read_messages(blocks: Iterator[bytes], notices: Notices) -> Iterator[Record]:
    """Like `read_recording`, for the messages on every topic. A record that came with none has no `topic`."""
    return _read(blocks, Documents(EveryTopic(notices)))


def _read(blocks: Iterator[bytes], documents: Documents) -> Iterator[Record]:
    notices = documents.notices
    stream = plain(blocks, notices)
    start = max(0, stream.find(_CONTENT))
    if is_msgpack(bytes(stream.head[start : start + 1])):
        from arcwatch.protocol.recordings.packed import PackedReader

        if not _FIRST_PACKED.match(stream.first(start + 2)[start:]) and b"\xa2op" not in stream.head:
            raise Unreadable(_FOREIGN_BINARY)
        return PackedReader(stream.blocks(), documents).records()
    end = stream.find(_LINE_END, start)
    while 0 <= end < BLOCK_BYTES and re.match(COMMENT, stream.head[start:end]):
        start = max(end, stream.find(_CONTENT, end))
        end = stream.find(_LINE_END, start + 1)
    if _is_one_array(stream, start, end):
        from arcwatch.protocol.recordings.json_array import ArrayReader

        return ArrayReader(stream.blocks(), documents).records()
    head = bytes(stream.head[start : max(start, end) + BLOCK_BYTES] if end >= 0 else stream.head[start:])
    is_old_mac = end >= 0 and b"\n" not in head.rstrip() and b"\r" in head.rstrip()
    ending = b"\r" if is_old_mac else b"\n"
    return _read_lines(head, ending, lines_of(stream.blocks(), notices, ending), documents)


def _is_one_array(stream: Lookahead, start: int, line_end: int) -> bool:
    """An array on a line of its own with more lines after it is a batch in JSON Lines instead."""
    if not re.match(rb"\[[\s\0]*+(?:[{\[\]]|$)", stream.head[start : start + BLOCK_BYTES]):
        return False
    if b"[" * 2 * MAX_NESTING in brackets_of(bytes(stream.head[start : start + BLOCK_BYTES])):
        return False
    if line_end < 0:
        return True
    line = bytes(stream.head[start:line_end])
    brackets = brackets_of(line)
    if 2 * brackets.count(b"[") > len(brackets):
        return line.rstrip().endswith((b"[", b"{", b",", b"}"))
    return stream.find(_CONTENT, line_end) < 0


def _read_lines(
    head: bytes, ending: bytes, lines: Iterator[list[bytes]], documents: Documents
) -> Iterator[Record]:
    """The first line that is typical of a format decides, so that stray lines before it do not."""
    sample = [line for line in head.split(ending, _LINES_LOOKED_AT)[:_LINES_LOOKED_AT] if line.strip()]
    verbose = False
    for line in sample:
        is_object = line.lstrip(PADDING).startswith(b"{")
        if _ENVELOPE.match(line) and b'"payload"' in head and b'"op"' not in line.partition(b'"payload"')[0]:
            documents.has_topics = True
            break
        if is_object and b'"op"' in line:
            break
        if not is_object and (delimiter := delimiter_of(line)):
            return table_records(lines, delimiter, documents)
        if OUR_TOPIC.match(line):
            verbose = documents.has_topics = True
            break
    else:
        sample = [line for line in sample if line[0] not in b" \t}]"]
        with_topic = sum(bool(ANY_TOPIC.match(line)) for line in sample)
        verbose = documents.has_topics = 2 * with_topic > len(sample)
        if head and b'"op"' not in head:
            _refuse_other_files(head[:BLOCK_BYTES], verbose)
    return LineReader(documents, verbose).records(lines)


def _refuse_other_files(head: bytes, may_be_binary: bool) -> None:
    """Or each line of a planner's sheet would be sent, and stay in the log as a rejected event."""
    from arcwatch.protocol.imports.files import is_spreadsheet

    if is_spreadsheet(head):
        raise Unreadable("it looks like a spreadsheet: convert it with `arcwatch import` first")
    if _BINARY.search(head) and not may_be_binary:
        raise Unreadable(_FOREIGN_BINARY)
