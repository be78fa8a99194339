import json
from datetime import UTC, datetime

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arcwatch.protocol.codec import decode, encode_event, encode_json, encode_msgpack
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_BATCH_EVENTS, MAX_CONTAINERS, MAX_NESTING, MAX_PAYLOAD_BYTES
from arcwatch.protocol.parts import Joiner, split_text

EVENT = {"op": "observe", "var": "Ωμέγα 中 é 🙂", "value": 0}
TEXT = json.dumps(EVENT, ensure_ascii=False)
seeded = settings(derandomize=True, deadline=None, max_examples=300)


def refusal(payload):
    with pytest.raises(Rejection) as caught:
        decode(payload)
    return caught.value


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_marks_nuls_and_white_space_around_text_change_nothing(encoding):
    for text in (TEXT, f" \r\n{TEXT}\t\n", f"{TEXT}\0"):
        for before, after in ((b"", b""), (b"\0", b""), (b"", b"\0"), (b"\0\0", b"\0\0")):
            assert decode(before + text.encode(encoding) + after) == EVENT, (text, before, after)


def test_messagepack_may_be_padded_and_may_end_in_a_zero_of_its_own():
    packed = msgpack.packb(EVENT)
    assert packed.endswith(b"\0")
    assert decode(packed) == decode(b"\0" + packed + b"\0\n") == EVENT


def test_an_array_is_a_batch():
    batch = {"op": "batch", "events": [EVENT]}
    assert decode(f"[{TEXT}]".encode()) == decode(msgpack.packb([EVENT])) == batch


def test_messagepack_binary_and_timestamps_become_text():
    event = {b"op": b"tick", "now": datetime(2026, 3, 4, tzinfo=UTC), "meta": {1: b"\xff"}}
    expected = {"op": "tick", "now": "2026-03-04T00:00:00+00:00", "meta": {"1": "/w=="}}
    assert decode(msgpack.packb(event, datetime=True)) == expected


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"\0",
        b"garbage",
        b"\xff\x00\xc1",
        b"12",
        b'"text"',
        b"null",
        b'{"now":NaN}',
        b'{"now":1e999}',
        b'{"name":"\xe9"}',
        b'{"name":"\\ud800"}',
        b'{"op":"reset"}{"op":"reset"}',
        b'{"now":' + b"9" * 5000 + b"}",
        b"\xdd\xff\xff\xff\xff",
        b"\x81\xa2op\xdb\x7f\xff\xff\xff",
        b"\x81\x90\x01",
        b"\x80\x80",
        msgpack.packb({"within": [0, float("nan")]}),
        msgpack.packb({"meta": msgpack.ExtType(5, b"x")}),
        encode_event({"within": [0, float("inf")]}),
    ],
)
def test_what_is_no_event_is_malformed(payload):
    assert refusal(payload).code == "malformed"


@pytest.mark.parametrize("encode", [encode_json, encode_msgpack])
def test_nesting_is_taken_up_to_its_limit_and_not_past_it(encode):
    nested = {"text": '[{"\\' * 100}
    for _ in range(MAX_NESTING - 1):
        nested = {"beside": 1, "meta": nested, "empty": [] if len(nested) > 1 else 0}
    assert decode(encode(nested)) == nested
    assert "nesting" in refusal(encode([[], nested])).message


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: b" " * (MAX_PAYLOAD_BYTES + 1), "16 MiB"),
        (lambda: msgpack.packb([{}] * (MAX_BATCH_EVENTS + 1)), "batch"),
        (lambda: b"[" * 1_000_000, "nesting"),
        (lambda: b"\x91" * 1_000_000, "nesting"),
        (lambda: b"[" + b"{}," * MAX_CONTAINERS + b"{}]", "lists and objects"),
        (lambda: b"\xdd" + MAX_CONTAINERS.to_bytes(4) + b"\x80" * MAX_CONTAINERS, "lists and objects"),
    ],
)
def test_past_a_limit_the_refusal_names_it(make, named):
    rejection = refusal(make())
    assert (rejection.code, named in rejection.message) == ("limit_exceeded", True)


values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**63), 2**63)
    | st.floats(-1e300, 1e300)
    | st.text(max_size=20),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=5), inner, max_size=4),
    max_leaves=10,
)


@seeded
@given(values, st.sampled_from(["utf-8", "utf-16", "utf-16-le", "utf-16-be"]))
def test_any_event_means_the_same_in_every_encoding(meta, encoding):
    event = {"op": "reset", "meta": meta}
    assert decode(encode_json(event).decode().encode(encoding)) == decode(encode_msgpack(event)) == event


@seeded
@given(
    st.sampled_from([TEXT.encode(), TEXT.encode("utf-16"), msgpack.packb(EVENT)]),
    st.integers(0, 60),
    st.binary(max_size=6),
)
def test_damaged_bytes_are_rejected_or_give_an_event_that_json_can_hold(clean, place, junk):
    try:
        event = decode(clean[:place] + junk + clean[place + len(junk) :])
    except Rejection as rejection:
        assert rejection.code == "malformed"
    else:
        assert json.loads(encode_json(event)) == event


@seeded
@given(values, st.integers(100, 300), st.sampled_from([encode_json, encode_msgpack]))
def test_the_parts_of_a_message_fit_and_join_to_it(meta, limit, encode):
    message = {"network": "n", "seq": 3, "meta": [meta, '"é\\🙂' * 60]}
    parts, joiner = split_text(encode_json(message), "n", 3, limit, encode), Joiner()
    assert max(map(len, parts)) <= limit
    assert [joiner.take(decode(part)) for part in parts] == [None] * (len(parts) - 1) + [message]


def test_a_repeated_part_is_ignored_and_a_lost_one_drops_only_its_message():
    message = {"network": "n", "seq": 3, "meta": "x" * 500}
    parts, joiner = (
        [decode(part) for part in split_text(encode_json(message), "n", 3, 200, encode_json)],
        Joiner(),
    )
    arriving = [parts[0], *parts[2:], parts[0], parts[1], *parts[1:]]
    assert [whole for part in arriving if (whole := joiner.take(part))] == [message]
