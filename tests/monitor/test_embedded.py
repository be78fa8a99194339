import json
from copy import deepcopy
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from arcwatch import Network
from support.command import LATE_WELD, arcwatch

CYCLE = []
CYCLE.append(CYCLE)


def test_the_embedded_network_gives_the_results_of_replay():
    events = [
        *LATE_WELD,
        LATE_WELD[:2],
        {"op": "tick", "now": float("nan")},
        {"op": "x", "meta": ["é", 10**30]},
    ]
    network = Network()
    replies = [network.send(event) for event in events] + [network.ask({"about": "solution"})]
    lines = [json.dumps(event, separators=(",", ":")) for event in events]
    assert replies == arcwatch("replay", "-", events=[*lines, {"op": "ask", "about": "solution"}]).replies
    assert network.state().domains["paint.end"] == [[67, 70]]


def test_the_embedded_network_takes_datetimes_and_timedeltas():
    start, takes = datetime(2026, 3, 4, tzinfo=UTC), timedelta(minutes=90)
    result = Network().send(
        {"op": "declare", "name": "t", "kind": "task", "window": (start, None), "duration": takes}
    )
    assert result["changes"]["t.end"] == [[(start + takes).timestamp() * 1000, None]]


def empty(value):
    if isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            empty(item)
        value.clear()


def test_changing_a_result_or_an_answer_does_not_change_the_network():
    network = Network()
    result = network.send(LATE_WELD[:4])
    answer = network.ask({"about": "state"})
    before = deepcopy(answer)
    empty([result, answer, network.state().alerts])
    assert network.ask({"about": "state"}) == before


@pytest.mark.parametrize("value", [{1, 2}, Decimal(1), {(1, 2): 3}, CYCLE])
def test_what_json_cannot_hold_is_rejected_and_is_no_exception(value):
    network = Network()
    result = network.send({"op": "reset", "meta": value})
    assert (result["seq"], result["outcome"], result["error"]["code"]) == (1, "rejected", "malformed")
    assert network.ask({"about": "state", "meta": value})["error"]["code"] == "malformed"


def test_a_time_of_arrival_may_be_a_float_but_not_negative():
    network, report = Network(), {"op": "observe", "var": "weld.start"}
    network.send(LATE_WELD[0])
    assert network.send(report, arrived_ms=12.2)["changes"]["weld.start"] == [[12, 12]]
    with pytest.raises(ValueError, match="Unix time"):
        network.send(report, arrived_ms=-1)


@pytest.mark.parametrize("name", ["", "n" * 201, None])
def test_a_network_needs_a_name_that_an_event_could_give(name):
    with pytest.raises(ValueError, match="1 to 200 characters"):
        Network(name)
