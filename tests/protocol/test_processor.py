import copy

import msgpack
import pytest

from arcwatch.protocol import delivery
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.fold import State, difference
from arcwatch.protocol.processor import Processor


def point(name, **more):
    return {"op": "declare", "name": name, "kind": "point", "window": [0, 9], **more}


def state_of(processor):
    return State.from_answer(processor.ask({"op": "ask", "about": "state"}))


def test_a_rejected_event_has_its_own_seq_and_echoes_its_envelope():
    processor = Processor("n")
    results = [processor.step(p) for p in (point("a"), b"garbage", {"op": "x", "event_id": 5, "meta": [1]})]
    assert [(r["seq"], r["outcome"]) for r in results] == [(1, "applied"), (2, "rejected"), (3, "rejected")]
    assert (results[2]["event_id"], results[2]["meta"], results[2]["verdict"]) == (5, [1], "consistent")


def test_an_id_takes_effect_once_however_the_event_is_encoded_or_wrapped():
    processor = Processor("n")
    processor.step(point("a", event_id=7, timestamp=1))
    processor.step(point("b"))
    again = dict(reversed(point("a", event_id="7", timestamp=2, meta="retry", _hop=3).items()))
    duplicate = {"network": "n", "seq": 1, "outcome": "duplicate", "event_id": "7", "meta": "retry"}
    assert (processor.step(msgpack.packb(again)), processor.seq) == (duplicate, 2)


def stamped_batch(timestamp, name="a"):
    inner = {"op": "batch", "events": [point("b", timestamp_ms=timestamp, _hop=timestamp)]}
    return {"op": "batch", "event_id": "x", "events": [point(name, timestamp=timestamp), inner]}


def test_a_batch_that_is_sent_again_with_new_timestamps_in_its_members_is_a_duplicate():
    processor = Processor("n")
    assert processor.step(stamped_batch(1))["outcome"] == "applied"
    assert processor.step(stamped_batch(2))["outcome"] == "duplicate"
    assert processor.step(stamped_batch(1, "c"))["error"]["code"] == "event_id_reused"


def test_a_batch_in_a_snapshot_of_the_first_release_is_still_recognised():
    processor = Processor.load(Processor("n").dump() | {"seq": 1, "event_ids": [["x", 1877115069, 1]]})
    assert processor.step(stamped_batch(1))["outcome"] == "duplicate"
    assert processor.step(stamped_batch(1, "c"))["error"]["code"] == "event_id_reused"


def test_an_id_with_other_content_is_rejected_and_a_rejection_does_not_use_one_up():
    processor = Processor("n")
    remove = {"op": "remove", "name": "a", "event_id": "r"}
    assert processor.step(remove)["outcome"] == "rejected"
    processor.step(point("a", event_id="p"))
    assert processor.step(point("b", event_id="p"))["error"]["code"] == "event_id_reused"
    assert processor.step(remove)["outcome"] == "applied"


def test_ids_outlive_a_reset_and_the_oldest_is_forgotten_first():
    processor = Processor("n")
    for number in range(delivery.REMEMBERED_EVENT_IDS + 1):
        processor.step({"op": "reset" if number == 5 else "resync", "event_id": number})
    outcomes = [processor.step({"op": "resync", "event_id": number})["outcome"] for number in (1, 0)]
    assert outcomes == ["duplicate", "applied"]


@pytest.mark.parametrize(
    ("counters", "missed"),
    [
        ([5, 6, 9, "0010", 12.0], [0, 0, 2, 0, 1]),
        ([7, 8, 1, 2, 5], [0, 0, 0, 0, 2]),  # a restart
        ([1, 2, 3, 0, 4], [0, 0, 0, 0, 3]),
        ([1, 2, 4, 3, 5], [0, 0, 1, 0, 0]),  # a straggler
        ([5, 6, 7, 5, 6, 7, 8], [0] * 7),  # delivered twice
    ],
)
def test_a_counter_that_skips_tells_how_many_were_missed(counters, missed):
    processor = Processor("n")
    results = []
    for counter in counters:
        results.append(processor.step({"op": "resync", "source": "plc", "counter": counter}))
        assert "missed" not in processor.step({"op": "resync", "source": "other", "counter": len(results)})
    assert [result.get("missed", 0) for result in results] == missed


def test_rejected_and_resent_events_are_not_missed():
    processor = Processor("n")
    bad, good = {"op": "x", "source": "s", "counter": 1}, point("a", source="s", counter=2, event_id=2)
    results = [processor.step(event) for event in (bad, good, bad, good, point("b", source="s", counter=3))]
    assert [result for result in results if "missed" in result] == []


@pytest.mark.parametrize(
    ("fields", "code", "place"),
    [
        ({"network": "m"}, "wrong_network", "network"),
        ({"network": ["n"]}, "invalid_value", "network"),
        ({"event_id": True}, "invalid_value", "event_id"),
        ({"event_id": "x" * 201}, "invalid_value", "event_id"),
        ({"source": {}}, "invalid_value", "source"),
        ({"counter": -1}, "invalid_value", "counter"),
        ({"counter": 1.5}, "invalid_value", "counter"),
    ],
)
def test_a_bad_envelope_is_rejected_with_its_field_and_changes_nothing(fields, code, place):
    processor = Processor("n")
    error = processor.step(point("a", **fields))["error"]
    assert (error["code"], error["field"], state_of(processor).domains) == (code, place, {})


def test_a_member_of_a_batch_cannot_name_another_network():
    result = Processor("n").step(encode_json([point("a", network="n"), point("b", network="m")]))
    assert result["error"]["field"] == "events[1].network"


def test_an_event_that_triggered_a_bug_is_rejected_without_reaching_the_plan():
    processor = Processor("n")
    result = processor.fail(encode_json(point("a", event_id="e")), "a bug")
    assert (result["seq"], result["event_id"]) == (1, "e")
    assert result["error"] == {"code": "internal_error", "message": "a bug"}
    assert processor.step(point("a", event_id="e"))["changes"] == {"a": [[0, 9]]}


def test_a_question_echoes_its_meta_and_takes_no_seq():
    processor = Processor("n")
    answers = [processor.ask({"op": "ask", "about": about, "meta": 1}) for about in ("state", "stat")]
    assert [(a["seq"], a["meta"], "error" in a) for a in answers] == [(0, 1, False), (0, 1, True)]


def test_a_snapshot_keeps_seq_ids_and_counters():
    processor = Processor("n")
    processor.step(point("a", event_id="e", source="s", counter=1))
    restored = Processor.load(msgpack.unpackb(msgpack.packb(processor.dump())))
    assert restored.step(point("a", event_id="e"))["outcome"] == "duplicate"
    result = restored.step(point("b", source="s", counter=4))
    assert (result["seq"], result["missed"]) == (2, 2)


def test_ids_in_a_snapshot_of_the_first_version_are_still_recognised():
    snapshot = Processor("n").dump() | {"version": 1, "seq": 4, "event_ids": [["e", 428765118, 3]]}
    assert Processor.load(snapshot).step(point("é", event_id="e"))["outcome"] == "duplicate"


def test_results_fold_to_the_state_and_a_difference_leads_from_any_state_to_any_other():
    distance = {"op": "add", "type": "distance", "from": "a", "to": "b"}
    events = [
        point("a"),
        point("b"),
        point("c", optional=True),
        {**distance, "id": "gap", "within": [[1, 2], [5, 6]]},
        {**distance, "id": "far", "within": [20, 30]},
        {"op": "activate", "name": "c"},
        {"op": "relax", "id": "gap"},
        {"op": "nonsense"},
        {"op": "reset"},
    ]
    processor, folded, states = Processor("n"), State(), []
    for event in events:
        result = processor.step(event)
        folded.fold(result)
        folded.fold(result | {"changes": {"repeat": []}})
        states.append(state_of(processor))
        assert difference(folded, states[-1]) == {}
    assert any(state.alerts and state.labels and state.presence for state in states)
    for old in states:
        for new in states:
            moved = copy.deepcopy(old)
            moved.fold({"seq": 99, "outcome": "applied", **difference(old, new)})
            assert (moved.verdict, moved.domains, moved.labels) == (new.verdict, new.domains, new.labels)
            assert (moved.presence, moved.alerts.keys()) == (new.presence, new.alerts.keys())


def test_only_a_batchs_own_event_id_counts():
    processor, member = Processor("line"), {"op": "tick", "now": 1, "event_id": "inner"}
    bare, named = (
        {"op": "batch", "events": [member]},
        {"op": "batch", "events": [member], "event_id": "outer"},
    )
    outcomes = [processor.step(event)["outcome"] for event in (bare, bare, named, named)]
    assert outcomes == ["applied", "applied", "applied", "duplicate"]
