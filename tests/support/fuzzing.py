"""What must hold for any bytes, and the samples to mutate. Both atheris and the seeded tests use them."""

import copy
import gzip
import json
from contextlib import suppress

import msgpack

from arcwatch.protocol.codec import decode, encode_json, encode_msgpack
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.fold import State, difference
from arcwatch.protocol.processor import Processor
from arcwatch.protocol.recordings.export import export_line
from arcwatch.protocol.recordings.record import Unreadable
from support import fuzzing_bridges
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
ODD_VALUES = [
    None,
    True,
    "",
    " ",
    "0012",
    "1e9",
    "9999-12-31T23:59:59Z",
    0.5,
    1e300,
    [],
    {},
    [[]],
    [None, None],
]
ODD_VALUES += [
    2**53 - 1,
    -(2**53) + 1,
    2**53,
    2**63,
    10**30,
    [0, 2**53 - 1],
    "d.end",
    "clock:a.end",
    "deadline:a",
]


def check_payload(payload):
    """One result, which is what changed; nothing changes if it is a rejection; its export replays to it."""
    try:
        decode(payload)
        plan = PLAN
    except Rejection:
        plan = []  # it never reaches the plan, and building one takes most of the time
    live, replayed = _planned(plan), _planned(plan)
    before = State.from_answer(live.ask({"op": "ask", "about": "state"}))
    result = live.step(payload, 1000)
    assert result["seq"] == len(plan) + 1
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


def with_other_values(payload, lots):
    """Changes a value or two and leaves the syntax whole, which changing bytes seldom does."""
    try:
        event = decode(payload)
    except Rejection:
        event = copy.deepcopy(lots.choice(EVENTS))
    for _ in range(lots.randint(1, 2)):
        holder, key = lots.choice(list(_places(event)) or [(event, "op")])
        donor, donor_key = lots.choice(list(_places(lots.choice(EVENTS))))
        if isinstance(holder, dict) and isinstance(donor_key, str) and lots.random() < 0.3:
            key = donor_key
        holder[key] = copy.deepcopy(
            lots.choice([donor[donor_key], lots.choice(ODD_VALUES), lots.randint(-9, 99)])
        )
    return encode_json(event)


def _places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from _places(value[key])


def _planned(plan):
    processor = Processor("n")
    for event in plan:
        assert processor.step(event)["outcome"] == "applied"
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
    **fuzzing_bridges.TARGETS,
    "payload": (check_payload, _payloads),
    "lines": (check_recording, _recordings("json", "indented objects", "-v", "%")),
    "array": (check_recording, _recordings("array", "indented array")),
    "msgpack": (check_recording, _recordings("msgpack")),
    "csv": (check_recording, _recordings("csv")),
    "encodings": (check_recording, _wrapped),
}
