"""Writes the same messages in every format of recording, and reads one back."""

import base64
import csv
import io
import json
from datetime import datetime, timedelta, timezone

import msgpack

from arcwatch.protocol.codec import decode
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.recordings.reader import read_recording
from arcwatch.protocol.recordings.record import Notices

TOPIC = "plant 7/hall B/line1/events"
START_MS = 1_772_611_200_250


def _text(event, **options):
    return json.dumps(event, ensure_ascii=False, **options)


def _lines(lines):
    return "".join(f"{line}\n" for line in lines).encode()


def _tst(index, zone="+0100"):
    moment = datetime.fromtimestamp(START_MS / 1000 + index, timezone(timedelta(hours=1)))
    return moment.strftime("%Y-%m-%dT%H:%M:%S.%f") + zone


def _envelopes(events, payload=_text, tst=_tst):
    fields = {"topic": TOPIC, "qos": 1, "retain": 0}
    return [{"tst": tst(index), **fields, "payload": payload(event)} for index, event in enumerate(events)]


def _table(events, payload=_text, header=False, delimiter=","):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    if header:
        writer.writerow(["topic", "message", "qos", "retain", "time_now", "time_delta"])
    writer.writerows([TOPIC, payload(e), 1, False, START_MS / 1000 + i, 1.0] for i, e in enumerate(events))
    return text.getvalue().encode()


def _base64(data):
    return base64.b64encode(data).decode()


BARE = {
    "json lines": lambda events: _lines(map(_text, events)),
    "indented objects": lambda events: _lines(_text(event, indent=2) for event in events),
    "array on one line": lambda events: _text(events).encode(),
    "array, an event a line": lambda events: ("[\n" + ",\n".join(map(_text, events)) + "\n]\n").encode(),
    "indented array": lambda events: _text(events, indent=2).encode(),
    "array indented by nothing": lambda events: _text(events, indent=0).encode(),
}
UNTIMED = {
    "-v": lambda events: _lines(f"{TOPIC} {_text(event)}" for event in events),
    "-v with indented payloads": lambda events: _lines(f"{TOPIC} {_text(e, indent=1)}" for e in events),
}
TIMED = {
    "%I %t %p": lambda events: _lines(f"{_tst(i)} {TOPIC} {_text(e)}" for i, e in enumerate(events)),
    "-v through ts": lambda events: _lines(
        f"[{_tst(i, ' +01:00').replace('T', ' ')}] {TOPIC} {_text(e)}" for i, e in enumerate(events)
    ),
    "-v with milliseconds": lambda events: _lines(
        f"{START_MS + 1000 * i}\t{TOPIC} {_text(e)}" for i, e in enumerate(events)
    ),
    "%j": lambda events: _lines(map(_text, _envelopes(events))),
    "%J": lambda events: _lines(map(_text, _envelopes(events, dict))),
    "%J with a false Z": lambda events: _lines(
        map(_text, _envelopes(events, dict, lambda i: _tst(i, "Z+0100")))
    ),
    "%J with Unix time": lambda events: _lines(
        map(_text, _envelopes(events, dict, lambda i: START_MS / 1000 + i))
    ),
    "%j --pretty": lambda events: _lines(_text(e, indent="\t") for e in _envelopes(events)),
    "%J --pretty": lambda events: _lines(_text(e, indent="\t") for e in _envelopes(events, dict)),
    "array of envelopes": lambda events: _text(_envelopes(events, dict), indent=2).encode(),
    "csv": _table,
    "csv with a header": lambda events: _table(events, header=True),
    "csv with semicolons": lambda events: _table(events, header=True, delimiter=";"),
    "csv with indented payloads": lambda events: _table(events, lambda event: _text(event, indent=2)),
    "csv with base64": lambda events: _table(events, lambda event: _base64(_text(event).encode())),
    "csv with base64 msgpack": lambda events: _table(events, lambda event: _base64(msgpack.packb(event))),
}
BINARY = {
    "msgpack": lambda events: b"".join(map(msgpack.packb, events)),
    "msgpack with newlines": lambda events: b"".join(msgpack.packb(event) + b"\n" for event in events),
    "-v with msgpack": lambda events: b"".join(
        TOPIC.encode() + b" " + msgpack.packb(e) + b"\n" for e in events
    ),
}
TEXT = BARE | UNTIMED | TIMED
FORMATS = TEXT | BINARY


class Reading:
    """All that a reader makes of some bytes. An undecodable payload is None among the events."""

    def __init__(self, data, block_size=1 << 16, prefix=None):
        self.told = []
        self.notices = Notices(self.told.append)
        blocks = (data[start : start + block_size] for start in range(0, len(data), block_size))
        self.records = list(read_recording(blocks, self.notices, prefix))
        self.notices.finish()
        self.events = [_event(record.payload) for record in self.records]


def _event(payload):
    try:
        return decode(payload) if isinstance(payload, bytes) else payload
    except Rejection:
        return None
