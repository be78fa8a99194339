"""Repairs: what a plant can do comes first, and each option does what it says."""

import pytest

from arcwatch.protocol.processor import Processor
from support.driver import (
    Driver,
    calendar,
    composite,
    configure,
    distance,
    downtime,
    observe,
    resource,
    task,
    tick,
    uses,
)

BERLIN = configure(unit="min", timezone="Europe/Berlin")


def options(driver, id):
    """Each is applied to a copy, and must have the effects that it states."""
    found, before = driver.ask("repair", id=id)["options"], driver.alerts()
    for option in found:
        copy = driver.copy()
        copy.send(option["event"])
        assert set(before) - set(copy.alerts()) == {id, *option.get("clears", [])}, option
        assert set(copy.alerts()) - set(before) == {entry["id"] for entry in option.get("raises", [])}, option
    return found


def said(driver, id):
    return [option["message"] for option in options(driver, id)]


def queue(**lengths):
    return [
        event
        for n, length in lengths.items()
        for event in (task(n, duration=length, window=[0, 20]), uses(n, n, "mill"))
    ]


def test_a_later_promise_comes_before_other_rules_and_the_order_of_operations_last():
    steps = [task("mill", duration=10), task("paint", duration=10, window=[0, 22])]
    driver = Driver(*steps, distance("then", "mill.end", "paint.start", [0, None]), observe("mill.start", 5))
    found = options(driver, "deadline:paint")
    assert [option["id"] for option in found if option["action"] == "widen"] == [
        "deadline:paint",
        "duration:paint",
        "duration:mill",
        "then",
    ]
    assert found[0]["message"] == "Promise paint for 25, 3 later."
    assert [option["message"] for option in found[-2:]] == [
        "Drop the rule that paint starts after mill ends.",
        "Withdraw the report that mill started at 5.",
    ]


def test_overtime_and_a_shorter_downtime_are_the_least_that_will_do():
    driver = Driver(
        BERLIN,
        calendar("days", weekly={"mon-fri": ["06:00-22:00"]}, open=["2026-01-03"]),
        resource("mill", calendar="days"),
        downtime("spindle", "mill", ["2026-03-17T07:00", "2026-03-17T09:00"]),
        task("4711/20", work="10h", window=[None, "2026-03-17T16:15"], group="4711"),
        uses("u", "4711/20", "mill"),
        observe("4711/20.start", "2026-03-16T21:00"),
    )
    assert said(driver, "deadline:4711/20")[:4] == [
        "Work 45 min of overtime on days, from 2026-03-16 22:00 CET until 22:45.",
        "Have mill working by 2026-03-17 08:15 CET, 45 min sooner.",
        "Promise 4711 (4711/20) for 2026-03-17 17:00 CET, 45 min later.",
        "Do 4711/20 in 9 h 15 min instead of 10 h.",
    ]
    assert options(driver, "deadline:4711/20")[0]["event"]["open"][0] == "2026-01-03"


def test_a_shortfall_longer_than_the_downtime_does_not_ask_for_all_of_it():
    driver = Driver(
        calendar("days", closed=[[100, 500]]),
        resource("mill", calendar="days"),
        downtime("spindle", "mill", [0, 60]),
        task("a", work=50, window=[0, 100]),
        uses("u", "a", "mill"),
    )
    assert driver.alerts()["deadline:a"]["shortfall"] == 410
    assert "Have mill working by 50, 10 sooner." in said(driver, "deadline:a")


@pytest.mark.parametrize("due", [None, 100])
def test_a_downtime_without_an_end_is_ended_at_once_and_not_in_the_far_future(due):
    driver = Driver(
        tick(20),
        task("a", work=50, window=[0, due], tracked=True),
        uses("u", "a", "mill"),
        downtime("spindle", "mill", [10, None]),
    )
    first = options(driver, "duration:a")[0]
    assert (first["message"], first["event"]["during"]) == ("Have mill working by 20.", [10, 20])
    assert "raises" not in first


def test_overtime_is_not_offered_in_the_past():
    shop = [calendar("c", closed=[[10, 20], [30, 40]]), task("a", work=30, window=[0, 45], calendar="c")]
    driver = Driver(*shop, observe("a.start", 0), tick(32))
    assert options(driver, "deadline:a")[0]["event"]["open"] == [[32, 37]]


def test_a_crowded_machine_gets_relief_or_more_capacity_or_another_order_waits():
    found = options(Driver(*queue(a=15, b=10)), "deadline:b")
    assert [(option["action"], option["id"], option.get("by")) for option in found[:5]] == [
        ("move", "b", None),
        ("move", "a", None),
        ("capacity", "mill", 1),
        ("widen", "deadline:b", 5),
        ("widen", "deadline:a", 5),
    ]


def test_a_move_goes_to_a_known_alternative_and_says_whom_it_makes_late():
    members = [task(name, duration=1, optional=True, window=[50, None]) for name in "mn"]
    flexible = [*members, composite("k", "mn"), uses("m", "m", "mill"), uses("n", "n", "mill 2")]
    rival = [task("c", duration=15, window=[0, 20], group="C"), uses("c", "c", "mill 2")]
    option = options(Driver(*flexible, *queue(a=15, b=10), *rival), "deadline:b")[0]
    assert option["message"] == "Move b from mill to mill 2. This raises the alert of C (5 late)."
    assert option["raises"] == [{"id": "deadline:c", "group": "C", "shortfall": 5}]


def test_a_repair_says_which_alert_it_worsens():
    driver = Driver(*queue(a=15, b=10, c=10))
    [option] = [
        one for one in options(driver, "deadline:b") if (one["action"], one["id"]) == ("widen", "deadline:b")
    ]
    assert option["worsens"] == [{"id": "deadline:c", "shortfall": 15}]


@pytest.mark.parametrize(("length", "later"), [("1h", "07:39:00"), ("3601s", "07:31:00")])
def test_while_the_clock_pushes_a_repair_still_works_a_little_later(length, later):
    late = task("a", duration=length, window=[None, "2026-03-16T08:00Z"], tracked=True)
    driver = Driver(late, tick("2026-03-16T07:30:00.155Z"))
    found = options(driver, "deadline:a")
    assert found[0]["action"] == "widen" and found[0]["by"] % 1000 == 0
    driver.send(tick(f"2026-03-16T{later}Z"))
    for option in found:
        assert driver.copy().send(option["event"])["verdict"] == "consistent", option


def test_each_event_names_its_network():
    processor = Processor("line 1")
    for event in queue(a=15, b=10):
        processor.step(event)
    found = processor.ask({"about": "repair", "id": "deadline:b"})["options"]
    assert {option["event"]["network"] for option in found} == {"line 1"}
