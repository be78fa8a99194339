"""What must hold for any bytes, and the samples to mutate. Both atheris and the seeded tests use them."""

import copy
import gzip
import json
from contextlib import suppress

import msgpack

from arcwatch.protocol.codec import decode, encode_json, encode_msgpack
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.fold import State, difference
from arcwatch.protocol.imports.files import events_of_files, file_events
from arcwatch.protocol.imports.problems import PlanFileError, ignore
from arcwatch.protocol.imports.sheet.options import Options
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


IMPORT_OPTIONS = [
    Options(timezone="Europe/Berlin"),
    Options(timezone="UTC", unit="min", now="2026-03-16 08:00", end_of_day=True),
    Options(timezone="UTC", unit="h", start="2026-03-16", calendar="Mon-Fri 6-22", dates=("serial",)),
    Options(),
]
ROUTINGS = [
    "Order;Op;Machine;Setup (min);Run (s/pc);Qty;Family;Due;Release;Prio;Status;Actual start;Actual "
    "end;Done\nA;10;M;5;1,5;40;a;20.03.2026;;1;fertig;16.03.2026 6:00;16.03.2026 7:00;40\n"
    ";20;N;5;90;40;b;;;;;16.03.2026 7:00;;12\nB;10;M;0;7;9 pcs;b;20260319;17.03.2026;high;REL;;;\n",
    "Part,Op,Machine,Setup,Unit,Pcs/h,After\nP,10,M,5,min,60,\nP,20,N,1,h,30,10SS+50%\n"
    "\fOrder,Part,Qty,Due date,Due time\nA,P,5,2026-03-20,14:00\nB,P,6,46101,\n",
    "Order,Op,Machine,Duration,Family\nA,1,M,1h,a\nB,1,M,1d,b\nB,2,N,2h,\n"
    "\fMachine,Count,Shifts,Holidays,Changeover\nM,1,Mon-Fri 6-22; Sat 22:00-06:00,2026-04-03..2026-04-06,a "
    "> b 5min\nN,unlimited,2 shifts,2026-04-03 06:00 to 2026-04-03 10:00,\n"
    "\fMachine,From,To,Minutes\nM,b,a,7\n\fHoliday,Until\n24.12.2026,26.12.2026\n",
    "Job,Op,Machine,Est Setup Hrs,Run,Run unit,Qty,Open Qty,Family,Done\nA,1,M,1,60,pcs/h,9,3,a,N\n"
    "B,1,N,1,2,min/100,9,9,b,\n\fMachine,Machines,Shift 1,Shift 2,Breaks\nM,1,early,,\n"
    "N,1,Sun 22:00 - Fri 22:00,Sat 8h,2:00-2:30\n\fShift,From,To,Mon,Tue\nearly,5:00,13:00,x,0\n"
    "\f,a,b\na,,5min\nb,7min,\n",
]
PLAIN_PLANS = [
    "ID,Name,Duration,Predecessors,Outline Level,Due\n1,a,3h,,1,0000-00-00\n2,b,4 hrs?,,2,\n"
    "3,c,2 edays,2SS+1h,2,\n4,b,0,1FS-50%,1,2026-03-18 11:00\n",
    "| Task | Work (mm:ss) | Machine | Machine |\n|---|--:|---|---|\n| a | 45:00 | M | N |\n",
    "2 1 1\n1 1 1 3\n1 1 1 4\n\n9 5\n2 9\n",
    "2 2 2\n2 3 1 1 2 2 1\n2 4 1 2 1 2 2\n1 6\n0 5\n7 0\n",
    "1 1 0 0\n0 1 1 1 [0]\n1 1 1 2 [3]\n2 1 0\n0 1 0 0\n1 1 3 2\n2 1 0 0\n3\n",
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


def check_import(data):
    """It is refused, or every event is accepted. The first byte picks flags, and a form feed parts files."""
    options, parts = IMPORT_OPTIONS[sum(data[:1]) % len(IMPORT_OPTIONS)], data[1:].split(b"\f")
    try:
        files = [(f"{number}.csv", part) for number, part in enumerate(parts)]
        events = events_of_files(files, options, ignore) if len(parts) > 1 else file_events(parts[0], options)
    except PlanFileError as error:
        assert error.problems and encode_json(error.problems)
        return
    processor = _planned([{"op": "configure", "search_budget": 0}])
    for event in events:
        assert processor.step(encode_json(event))["outcome"] == "applied", event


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


def _imports(texts):
    return lambda: [bytes([flags]) + text.encode() for text in texts for flags in range(len(IMPORT_OPTIONS))]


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
    "routings": (check_import, _imports(ROUTINGS)),
    "plans": (check_import, _imports(PLAIN_PLANS)),
}
