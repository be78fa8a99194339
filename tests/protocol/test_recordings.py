import gzip
import json

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arcwatch.protocol.limits import MAX_LINE_BYTES
from arcwatch.protocol.recordings.export import export_line
from arcwatch.protocol.recordings.reader import read_messages
from arcwatch.protocol.recordings.record import Notices, Unreadable
from support.plans import DATA
from support.recordings import BARE, FORMATS, START_MS, TEXT, TIMED, UNTIMED, Reading

EVENTS = [
    {"op": "declare", "name": "Schweißen – 1€", "kind": "task", "window": [0, None], "duration": 10},  # noqa: RUF001
    {"op": "batch", "events": [{"op": "tick", "now": 10}, {"op": "tick", "now": 13}]},
    {"op": "remove", "name": 'a/b/events ]}",\\', "meta": {"topic": "x", "payload": [[], {}]}},
    {"op": "reset"},
]
LOGS = DATA / "mqtt-logs"
seeded = settings(derandomize=True, deadline=None, max_examples=150)


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_events_however_it_is_cut_into_blocks(name):
    data = FORMATS[name](EVENTS)
    for packed in (data, gzip.compress(data), gzip.compress(data[:50]) + gzip.compress(data[50:]) + b"\0\0"):
        for block_size in (1, 7, 1 << 16):
            reading = Reading(packed, block_size)
            assert (reading.events, reading.told) == (EVENTS, [])


@pytest.mark.parametrize("name", TEXT)
def test_encodings_and_line_endings_do_not_matter(name):
    text = TEXT[name](EVENTS).decode().replace("\r\n", "\n")
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
        for ending in ("\n", "\r\n", "\n\n", "\r"):
            reading = Reading((ending + text.replace("\n", ending)).encode(encoding))
            assert (reading.events, reading.notices.problems) == (EVENTS, 0), (encoding, ending)


def test_the_guess_of_windows_1252_is_told_once():
    assert Reading(b'{"op":"\xe9"}\n' * 3).told == ["line 1: text that is not UTF-8 is read as Windows-1252"]


@pytest.mark.parametrize("name", TIMED)
def test_topics_give_the_network_and_recorders_the_time(name):
    records = Reading(TIMED[name](EVENTS)).records
    assert [(r.network, r.arrived_ms) for r in records] == [("line1", START_MS + 1000 * i) for i in range(4)]


@pytest.mark.parametrize("name", [name for name in TEXT if "array" not in name])
def test_a_cut_off_message_is_reported_with_its_line_and_hides_nothing(name):
    write = TEXT[name]
    before, after = write(EVENTS[:1]), write(EVENTS[2:])
    damaged = write(EVENTS[:2])[len(before) :]
    # Cut within its topic, a line of -v can be a whole message on another topic.
    first = damaged.index(b"{") if name.startswith(("-v", "%I")) else 3
    for length in range(first, len(damaged.rstrip()) - 25):
        reading = Reading(before + damaged[:length] + b"\n" + after)
        assert [event for event in reading.events if event] == [EVENTS[0], *EVENTS[2:]], damaged[:length]
        rejected = [
            record.line for record, event in zip(reading.records, reading.events, strict=True) if not event
        ]
        line = before.count(b"\n") + 1
        assert rejected == [line] or reading.told[0].startswith(f"line {line}: "), damaged[:length]


@pytest.mark.parametrize("name", ["array, an event a line", "indented array"])
def test_a_damaged_element_of_an_array_hides_nothing(name):
    data = BARE[name](EVENTS)
    start = data.index(b'"batch"')
    end = data.rindex(b"\n", 0, data.rindex(b"{", 0, data.index(b'"remove"')))
    reading = Reading(data[: start + 3] + data[end:])
    assert reading.events == [EVENTS[0], None, *EVENTS[2:]]


def test_an_array_that_is_cut_off_gives_what_it_has():
    reading = Reading(json.dumps(EVENTS).encode()[:-10])
    assert reading.events == [*EVENTS[:3], None]
    assert reading.told[-1] == "line 1: the array is cut off"


@pytest.mark.parametrize(
    "damage", [b"\xdd\xff\xff\xff\xff", b"\x82\xa2op\xa4ti", b"\xc1\xc1", b"text", b"\x91" * 2000]
)
def test_damage_in_a_messagepack_stream_is_one_rejection_and_hides_nothing(damage):
    pack = FORMATS["msgpack"]
    reading = Reading(pack(EVENTS[:2]) + damage + pack(EVENTS[2:]), block_size=5)
    assert reading.events == [*EVENTS[:2], None, *EVENTS[2:]]
    assert reading.told[0].startswith("message 3: ")


@pytest.mark.parametrize("name", [*UNTIMED, "%j", "%J --pretty", "csv"])
def test_a_stray_first_line_does_not_hide_the_format(name):
    reading = Reading(b"Client null sending CONNECT\n" + TEXT[name](EVENTS) + b"Timed out\n")
    assert reading.events == EVENTS
    assert reading.told[0] == "line 1: skipped: 'Client null sending CONNECT' is not a whole recorded message"
    assert reading.notices.problems == 2


@pytest.mark.parametrize("name", ["json lines", "indented array", "%J", "-v"])
def test_comment_lines_are_no_events(name):
    reading = Reading(b"// exported today, by hand\n```json\n" + TEXT[name](EVENTS) + b"```\n# the end\n")
    assert (reading.events, reading.told) == (EVENTS, [])


def test_a_comma_after_each_line_is_ignored():
    assert Reading(BARE["json lines"](EVENTS).replace(b"\n", b",\n")).events == EVENTS


def test_one_bad_byte_in_utf_8_is_refused_and_not_read_as_another_encoding():
    assert Reading('{"op":"äöü?"}'.encode().replace(b"?", b"\xff")).events == [None]


def test_an_array_among_json_lines_is_a_batch():
    batch = {"op": "batch", "events": EVENTS}
    line = json.dumps(EVENTS).encode() + b"\n"
    assert Reading(line + b'{"op":"reset"}\n' + line).events == [batch, {"op": "reset"}, batch]


def test_foreign_topics_are_skipped_and_counted_even_if_they_end_in_events():
    reading = Reading(
        b'zigbee2mqtt/bridge/events {"type":"device_joined"}\n'
        b"home/kitchen/temperature 21.5\n"
        b'a/b/line1/events {"op":"reset"}\n'
        b'a/b/line1/deltas {"seq":1}\n'
        b'a/b/_daemons/events {"online":true}\n'
        b"a/b/line1/events garbage\n"
        b'a/b/line2/questions {"op":"ask"}\n'
    )
    assert reading.events == [{"op": "reset"}, None, {"op": "ask"}]
    assert [(r.network, r.is_question) for r in reading.records] == [("line1", False)] * 2 + [("line2", True)]
    assert reading.told == ["skipped 4 messages on other topics"]


def test_a_given_prefix_picks_one_of_several():
    data = b'test/n/events {"op":"reset"}\nlive/n/events {"op":"resync"}\n'
    assert Reading(data, prefix="live").events == [{"op": "resync"}]
    assert "--recorded-prefix" in Reading(data).told[0]


def test_a_retained_message_is_counted_and_is_no_event():
    reading = Reading(TIMED["%J"](EVENTS).replace(b'"retain": 0', b'"retain": 1', 1))
    assert reading.events == EVENTS[1:]
    assert reading.told == ["skipped 1 message that the broker had retained from before the recording"]


@pytest.mark.parametrize("name", ["csv", "csv with base64"])
def test_a_cell_of_140_kb_is_read(name):
    events = [{"op": "reset", "meta": "x" * 140_000}, *EVENTS]
    assert Reading(TEXT[name](events)).events == events


def test_a_line_past_the_limit_is_reported_before_its_end_and_the_rest_is_read():
    told = []

    def blocks():
        yield b'{"op":"reset"}\n{"op":"'
        yield from [b"x" * (1 << 20)] * ((MAX_LINE_BYTES >> 20) + 1)
        assert told == ["line 2: skipped: longer than the limit of 64 MiB for a line"]
        yield b'"}\n{"op":"resync"}'

    assert [record.line for record in read_messages(blocks(), Notices(told.append))] == [1, 3]


def test_cut_off_gzip_gives_what_it_has_and_damaged_gzip_is_unreadable():
    packed = gzip.compress(BARE["json lines"](EVENTS))
    reading = Reading(packed[:-8])
    assert (reading.events, reading.told) == (EVENTS, ["the gzip data is cut off"])
    with pytest.raises(Unreadable, match="damaged"):
        Reading(packed[:-8] + bytes(8))


def test_a_messagepack_batch_whose_length_looks_like_utf_16_is_read():
    (event,) = Reading(msgpack.packb([{}] * 65536)).events
    assert len(event["events"]) == 65536


def test_other_binary_data_is_unreadable():
    with pytest.raises(Unreadable, match="binary"):
        Reading(b"PK\x03\x04\x14\x00\x06\x00\x08\x00")


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"\xff\xfe",
        b"garbage",
        b'{"op":"ask"}',
        b'{"op":"reset","network":"other"}',
        b'{"topic":"a","payload":1}',
    ],
)
def test_an_export_keeps_a_payload_that_cannot_stand_as_itself(payload):
    (record,) = Reading(export_line("line1", payload, 5)).records
    assert (record.network, record.payload, record.arrived_ms, record.is_question) == (
        "line1",
        payload,
        5,
        False,
    )


def test_the_first_version_of_exports_stays_readable():
    first = b'{"op":"reset","network":"n","_arrived_ms":7}\n'
    second = b'{"network":"n","_arrived_ms":8,"_fault":"a bug","_payload":"eyJvcCI6InJlc2V0In0="}\n'
    records = Reading(first + second).records
    assert [(r.network, r.arrived_ms, r.fault) for r in records] == [("n", 7, None), ("n", 8, "a bug")]
    assert [(r.edition, r.logged_error) for r in records] == [(1, None), (1, None)]


def test_the_second_version_of_exports_stays_readable():
    error = {"code": "malformed", "message": "no"}
    first = b'{"op":"reset","network":"n","_arrived_ms":7,"_edition":2}\n'
    second = (
        b'{"network":"n","_arrived_ms":8,"_edition":2,"_rejected":{"code":"malformed","message":"no"},'
        b'"_payload":"/w=="}\n'
    )
    assert export_line("n", msgpack.packb({"op": "reset"}), 7, edition=2) == first
    assert export_line("n", b"\xff", 8, edition=2, error=error) == second
    records = Reading(first + second).records
    assert [(r.payload, r.edition, r.logged_error) for r in records] == [
        ({"op": "reset", "network": "n"}, 2, None),
        (b"\xff", 2, error),
    ]


@pytest.mark.skipif(not LOGS.exists(), reason="the public recordings are not here")
def test_real_recordings_of_other_systems_are_read_whole_and_hold_no_event():
    for path in LOGS.glob("*/*"):
        data = path.read_bytes()
        count = len(data.strip().splitlines()) - data.startswith(b"topic,")
        reading = Reading(data)
        assert (reading.events, reading.told) == ([], [f"skipped {count} messages on other topics"]), (
            path.name
        )
        assert len(list(read_messages(iter([data]), Notices(print)))) == count


texts = st.text(st.characters(codec="utf-8") | st.sampled_from('"\\{}[],;/ \n'), max_size=12)
values = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**53), 2**53) | texts,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3),
    max_leaves=6,
)
events = st.lists(st.fixed_dictionaries({"op": st.just("reset"), "meta": values}), min_size=1, max_size=3)


@seeded
@given(events, st.sampled_from(list(FORMATS)), st.integers(1, 300))
def test_any_events_come_back_from_any_format(events, name, block_size):
    assert Reading(FORMATS[name](events), block_size).events == events


@seeded
@given(st.sampled_from(list(FORMATS)), st.integers(0, 400), st.integers(0, 30), st.binary(max_size=8))
def test_damage_never_stops_a_reader_nor_loses_the_events_far_after_it(name, start, length, junk):
    data = FORMATS[name](EVENTS * 8)
    start += len(FORMATS[name](EVENTS[:1]))
    reading = Reading(data[:start] + junk + data[start + length :])
    if name in ("array on one line", "array indented by nothing"):  # nothing marks where an element begins
        assert reading.events[0] == EVENTS[0]
    else:
        assert [event for event in reading.events if event][-4:] == EVENTS
