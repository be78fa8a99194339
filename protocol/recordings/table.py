"""Reads mqtt-recorder's CSV: topic, payload, qos, retain, time and delta, with or without a header."""

import csv
import re
from binascii import a2b_base64
from collections.abc import Iterator
from itertools import chain

from arcwatch.protocol.codec import PADDING
from arcwatch.protocol.limits import MAX_LINE_BYTES
from arcwatch.protocol.recordings.blocks import as_utf8
from arcwatch.protocol.recordings.documents import Documents
from arcwatch.protocol.recordings.record import Record

_COLUMNS = {"topic": 0, "payload": 1, "qos": 2, "retain": 3, "time": 4, "delta": 5}
_SYNONYMS = {"message": "payload", "time_now": "time", "timestamp": "time", "retained": "retain"}
_SYNONYMS |= {"timems": "time", "time_ms": "time", "timestamp_ms": "time", "createat": "time"}
_ROW_END = re.compile(  # qos, retain and two times
    rb'([,;\t|]) *"?[012](?:[.,]0)?"? *\1 *"?(?:[01](?:[.,]0)?|true|false)"? *\1[^{}\[\]]*\1[^{}\[\]]*$',
    re.IGNORECASE,
)
_HEADER = re.compile(rb'(?:^|[,;\t|])[ "]*(topic|payload|message)[ "]*(?=[,;\t|]|\r?$)', re.IGNORECASE)
_OPEN_CELL = re.compile(rb'[^"]{1,2000}([,;\t|])"[{\[]\r?$')
_ROW_START = re.compile(rb'"?[^\s"{}\[\]][^"]{0,2000}?/[^"]{0,2000}?"?[,;\t|]')


def delimiter_of(line: bytes) -> str | None:
    """The delimiter, if the line is the header, or ends a row, or begins one that has several lines."""
    if _is_header(line):
        return max(",;\t|", key=lambda delimiter: line.count(delimiter.encode()))
    end = _ROW_END.search(line[-150:]) or _OPEN_CELL.match(line)
    return end[1].decode() if end else None


def table_records(
    blocks_of_lines: Iterator[list[bytes]], delimiter: str, documents: Documents
) -> Iterator[Record]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
    columns = _COLUMNS
    for number, row in _rows(chain.from_iterable(blocks_of_lines)):
        if not row.strip(PADDING + b',;|"\x1a') or row.lstrip(b'"').startswith(b"sep="):
            continue
        text = as_utf8(row, number, documents.notices).decode(errors="surrogateescape").lstrip("\ufeff")
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = []
        if _is_header(row) and (named := _columns(cells)).keys() >= {"topic", "payload"}:
            columns = named
        elif row.count(b'"') % 2 or len(cells) <= max(columns[name] for name in columns if name != "delta"):
            documents.stray(row, number)
        else:
            cell = {name: cells[index] for name, index in columns.items() if index < len(cells)}
            topic = cell["topic"].strip().encode(errors="replace").decode()
            payload = _payload(cell["payload"])
            record = documents.topics.record(topic, payload, number, cell.get("time"), cell.get("retain"))
            if record is not None:
                yield record


def _rows(lines: Iterator[bytes]) -> Iterator[tuple[int, bytes]]:
    """Joins the lines of a quoted cell. The csv module would let one cut-off row swallow those after it."""
    row = bytearray()
    first = quotes = 0
    for number, line in enumerate(lines, 1):
        if row and (_ROW_START.match(line) or len(row) + len(line) > MAX_LINE_BYTES):
            yield first, bytes(row)
            row.clear()
        if row:
            row += b"\n"
        else:
            first, quotes = number, 0
        row += line
        quotes += line.count(b'"')
        if quotes % 2 == 0:
            yield first, bytes(row)
            row.clear()
    if row:
        yield first, bytes(row)


def _is_header(line: bytes) -> bool:
    return len(line) < 1000 and b"{" not in line and len({name.lower() for name in _HEADER.findall(line)}) > 1


def _columns(header: list[str]) -> dict[str, int]:
    names = [cell.strip().lower().replace(" ", "_").replace("-", "_") for cell in header]
    columns = {_SYNONYMS.get(name, name): index for index, name in enumerate(names)}
    return {name: index for name, index in columns.items() if name in _COLUMNS}


def _payload(cell: str) -> bytes:
    """Base64 is not marked, but no event is valid base64 as it stands."""
    try:
        return a2b_base64(cell.strip(), strict_mode=True)
    except ValueError:
        return cell.encode(errors="surrogateescape")
