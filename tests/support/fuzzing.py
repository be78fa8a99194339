"""What must hold for any bytes, and the samples to mutate. Both atheris and the seeded tests use them."""

import gzip
import json
from contextlib import suppress

import msgpack

from arcwatch.protocol.codec import encode_json, encode_msgpack
from arcwatch.protocol.fold import State, difference
from arcwatch.protocol.recordings.export import export_line
from arcwatch.protocol.recordings.record import Unreadable
from support.recordings import FORMATS, TEXT, Reading

PLAN = [
    {"op": "configure", "search_budget": 200, "unit": "s", "timezone": "Europe/Berlin"},
    {"op": "declare", "name": "a", "kind": "task", "window": [0, 99], "duration": [5, 9], "tracked": True},
    {
        "op": "declare",
        "name": "b",
        "kind": "task",
        "window": [0, 40],
        "duration": 4,
        "step": 2,
        "optional": True,
    },
    {"op": "declare", "name": "c", "kind": "choice", "values": [1, 2, 3]},
    {"op": "declare", "name": "d", "kind": "composite", "of": ["b"]},
    {
        "op": "add",
        "id": "x",
        "type": "distance",
        "from": "a.end",
        "to": "d.start",
        "within": [[0, 3], [8, None]],
    },
    {"op": "add", "id": "u", "type": "uses", "task": "a", "resource": "é"},
]
EVENTS = [
    *PLAN,
    {"op": "add", "id": "y", "type": "allen", "left": "a", "relations": ["before", "mi"], "right": "b"},
    {"op": "add", "id": "y", "type": "compare", "left": "c", "is": "<", "right": "a.start", "priority": 2},
    {"op": "add", "id": "y", "type": "table", "vars": ["c", "d"], "forbidden": [[1, "b"]]},
    {"op": "add", "id": "y", "type": "domain", "var": "c", "except": [2], "event_id": 7},
    {"op": "add", "id": "y", "type": "active", "name": "b", "when": [{"var": "c", "values": [1]}]},
    {"op": "observe", "var": "a.start", "value": "2026-03-29T03:30:00", "source": "s", "counter": 3},
    {
        "op": "batch",
        "events": [{"op": "relax", "id": "x", "within": ["-1h", "PT5M"]}, {"op": "tick", "now": 12.0}],
    },
    {"op": "activate", "name": "b", "meta": {"k": [None]}},
    {"op": "remove", "name": "a"},
    {"op": "reset"},
]


def check_payload(payload):
    """One result, which is what changed; nothing changes if it is a rejection; its export replays to it."""
    live, replayed = _planned(), _planned()
    before = State.from_answer(live.ask({"op": "ask", "about": "state"}))
    result = live.step(payload, 1000)
    assert result["seq"] == len(PLAN) + 1
    assert json.loads(encode_json(result)) == result
    assert encode_msgpack(result)
    after = State.from_answer(live.ask({"op": "ask", "about": "state"}))
    if result["outcome"] == "rejected":
        assert not difference(before, after)
    before.fold(result)
    assert not difference(before, after)
    (record,) = Reading(export_line("n", payload, 1000)).records
    assert (record.network, record.is_question) == ("n", False)
    assert replayed.step(record.payload, record.arrived_ms) == result


def check_recording(data):
    """Reading ends, and gives records in order that can be published."""
    with suppress(Unreadable):
        reading = Reading(data, block_size=(64, 1 << 16)[len(data) % 2])
        lines = [record.line for record in reading.records]
        assert lines == sorted(lines)
        assert encode_json([reading.told, [record.network for record in reading.records]])
        assert json.loads(encode_json(reading.events)) == reading.events


def _planned():
    from arcwatch.protocol.processor import Processor

    processor = Processor("n")
    outcomes = {processor.step(encode_json(event))["outcome"] for event in PLAN}
    assert outcomes == {"applied"}
    return processor


def _payloads():
    encodings = (encode_json, msgpack.packb, lambda event: json.dumps(event).encode("utf-16"))
    return [encode(event) for event in EVENTS for encode in encodings]


def _recordings(*words):
    return lambda: [write(EVENTS[4:7]) for name, write in FORMATS.items() if name.startswith(words)]


def _wrapped():
    texts = [write(EVENTS[5:7]) for write in TEXT.values()]
    encoded = [text.decode().encode(encoding) for text in texts for encoding in ("utf-16", "cp1252")]
    return [*map(gzip.compress, texts), *encoded, export_line("n", b"\xff", 5, "a bug")]


TARGETS = {
    "payload": (check_payload, _payloads),
    "lines": (check_recording, _recordings("json", "indented objects", "-v", "%")),
    "array": (check_recording, _recordings("array", "indented array")),
    "msgpack": (check_recording, _recordings("msgpack")),
    "csv": (check_recording, _recordings("csv")),
    "encodings": (check_recording, _wrapped),
}
