"""Failures, refusals, late updates and shared places."""

from pathlib import Path

import pytest

from support.fleet import SETTINGS, START, Floor
from support.plans import loaded, printed

INPUTS = Path(__file__).parent / "inputs"
CHARGING = {"batteryState": {"charging": True}}


def replayed(name):
    """When each alert was raised, and the messages of those that are open at the end."""
    path = INPUTS / f"vda-{name}"
    plant = loaded(printed("bridge", "vda5050", f"{path}.jsonl", "--settings", f"{path}.toml"))
    messages = {alert["id"]: alert["message"] for alert in plant.state()["alerts"]}
    return [(alert, (at - START) // 1000) for alert, at in plant.raised], messages


def refusal(kind="orderUpdateError", **references):
    listed = [{"referenceKey": key, "referenceValue": value} for key, value in references.items()]
    return {"errors": [{"errorType": kind, "errorLevel": "WARNING", "errorReferences": listed}]}


def test_an_order_whose_last_drop_fails_is_not_delivered():
    raised, messages = replayed("final-drop-failed")
    assert raised == [("fault:agv/7", 25), ("deadline:agv/7/o1", 61)]
    assert ["failed drop at b" in message for message in messages.values()] == [True, True]


def test_a_fatal_error_is_reported_at_once_and_named_by_the_late_order():
    raised, messages = replayed("fatal-error")
    assert raised == [("fault:agv/7", 5), ("deadline:agv/7/load-7", 205)]
    assert ["driveFault" in message for message in messages.values()] == [True, True]


def test_three_rides_in_one_lift_do_not_fit():
    assert replayed("lift-as-edge")[0] == [("deadline:agv/2/load-2", 0)]


@pytest.mark.parametrize(("level", "stops"), [("FATAL", True), ("CRITICAL", True), ("WARNING", False)])
def test_an_error_that_stops_an_idle_vehicle_is_an_alert_while_it_lasts(level, stops):
    floor = Floor()
    error = {"errorType": "laser", "errorLevel": level, "errorDescription": "dirty lens"}
    floor.state(0, "a", 0, name="", extra={"errors": [error]})
    assert ["dirty lens" in message for message in floor.alerts().values()] == [True] * stops
    floor.state(1, "a", 0, name="")
    assert (floor.alerts(), floor.names()) == ({}, [])


def test_a_failed_action_stands_until_one_of_its_type_is_finished():
    floor = Floor()
    floor.order(0, "AbC")
    floor.state(1, "AbC", 0, A="FAILED")
    floor.state(5, "AbC", 1, A="FAILED")
    assert "failed lift at A" in floor.alerts()["fault:agv/1"]
    floor.state(9, "AbC", 2, driving=False, A="FAILED", C="FINISHED")
    assert (floor.alerts(), floor.names()) == ({}, [])


def test_a_failed_order_that_is_sent_again_starts_anew():
    floor = Floor()
    floor.order(0, "aB")
    floor.state(10, "aB", 1, driving=False, B="FAILED")
    floor.order(20, "aB")
    assert list(floor.alerts()) == ["fault:agv/1"]
    floor.state(21, "aB", 0)
    assert (floor.alerts(), floor.seconds("1/o")) == ({}, 36)


def test_an_order_that_is_extended_after_its_base_keeps_its_first_due_time():
    floor, route, dues = Floor('drive = "35s"\ndue = "60s"'), "abcd", set()
    for leg in range(3):
        floor.order(35 * leg, route[leg : leg + 2], update=leg, first=leg)
        dues.add(floor.plant.state()["declarations"]["agv/1/o"]["window"][1])
        floor.state(35 * leg, route[: leg + 2], leg, update=leg)
        floor.state(35 * leg + 35, route[: leg + 2], leg + 1, update=leg, driving=False)
    assert dues == {START + 60_000}
    assert floor.plant.raised[0] == ("deadline:agv/1/o", START + 35_000)


@pytest.mark.parametrize(("route", "first"), [("bxyz", 1), ("qr", 7)])
@pytest.mark.parametrize("error", [refusal(orderId="o", orderUpdateId="1"), refusal(orderId="o"), refusal()])
def test_a_refused_update_leaves_the_plan_as_if_it_had_not_been_sent(route, first, error):
    floor, untouched = Floor(), Floor()
    for each in (floor, untouched):
        each.order(0, "abC", released=2)
        each.state(0, "abC", 0)
        if each is floor:
            each.order(1, route, update=1, first=first)
        each.state(8, "abC", 1, driving=False)
        each.state(9, "abC", 1, driving=False, extra=error)
    for part in ("domains", "declarations", "constraints"):
        assert floor.plant.state()[part] == untouched.plant.state()[part]
    floor.order(10, "bE", update=1, first=1)
    floor.state(11, "abE", 1, update=1, extra=error)
    assert floor.seconds("1/o") == 26


def test_only_the_refused_one_of_two_updates_is_taken_back():
    floor = Floor()
    floor.order(0, "ab")
    floor.state(0, "ab", 0)
    floor.order(1, "bc", update=1, first=1)
    floor.order(2, "cd", update=2, first=2)
    floor.state(3, "abc", 0, update=1, extra=refusal(orderUpdateId=2))
    assert sorted(floor.names()) == ["o", "o/1 to b", "o/2 to c"]


def test_a_standing_refusal_does_not_drop_the_order_that_was_sent_again():
    floor, error = Floor(), refusal("orderError", orderId="o")
    floor.order(0, "ab")
    floor.state(1, "a", 0, name="", extra=error)
    assert floor.names() == []
    floor.order(2, "ab")
    floor.state(3, "a", 0, name="", extra=error)
    assert floor.names() == ["o/1 to b", "o"]
    floor.state(4, "ab", 0, extra=error)
    assert floor.seconds("1/o") == 14


def test_an_order_that_seemed_refused_comes_back_with_its_due_time_once_it_is_accepted():
    floor = Floor()
    floor.order(0, "ab")
    floor.state(1, "a", 0, name="", extra=refusal("orderError"))
    floor.state(55, "ab", 0)
    assert list(floor.alerts()) == ["deadline:agv/1/o"]


@pytest.mark.parametrize(("node", "action"), [("D", "lift"), ("plug", "startCharging")])
def test_a_vehicle_that_is_charging_occupies_its_charger(node, action):
    floor = Floor('charge = "40s"\n' + SETTINGS)
    floor.state(0, [node], 0, name="", driving=False, serial="2", extra=CHARGING | {"actionStates": []})
    nodes = [{"nodeId": node, "actions": [{"actionId": "x", "actionType": action}]}]
    floor.send(1, "order", {"orderId": "o", "nodes": nodes})
    assert floor.seconds("1/o") == 45
    floor.state(2, [node], 0, name="", driving=False, serial="2")
    assert floor.seconds("1/o") == 7


def test_a_vehicle_does_not_wait_for_its_own_charging():
    floor = Floor('charge = "1h"\n' + SETTINGS)
    floor.state(0, "D", 0, name="", driving=False, extra=CHARGING)
    floor.order(1, "Da")
    floor.state(2, "Da", 0, driving=False, extra=CHARGING, D="RUNNING")
    assert (floor.alerts(), floor.seconds("1/o")) == ({}, 17)


def test_every_task_uses_its_vehicle():
    floor = Floor()
    floor.order(0, "aB")
    constraints = floor.plant.state()["constraints"].values()
    assert [c["task"] for c in constraints if c.get("resource") == "agv/1"] == [
        "agv/1/o/1 to B",
        "agv/1/o/2 lift at B",
    ]


def test_an_order_is_forecast():
    floor = Floor('drive = "10s"\ndue = "41s"\nforecast_every = "1s"')
    floor.order(0, "abcde")
    floor.state(0, "abcde", 0)
    floor.state(1, "abcde", 0)
    assert 38 < (floor.plant.state()["forecast"]["deadline:agv/1/o"]["expected"] - START) / 1000 < 42
    assert not floor.alerts()
