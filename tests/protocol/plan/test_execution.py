"""The clock, observations, settled alerts and notes."""

import pytest

from arcwatch.protocol.plan.snapshot import dump
from support.driver import (
    Driver,
    batch,
    composite,
    configure,
    distance,
    domain,
    observe,
    point,
    relax,
    seeds,
    task,
    tick,
    uses,
)
from support.oracle.streams import stream

WELD = task("weld", window=[0, 100], duration=30, tracked=True)


def test_a_tick_pushes_only_tracked_instants_that_are_not_observed():
    driver = Driver(task("a", tracked=True), task("b", tracked=True), task("c", tracked=True), task("idle"))
    driver.send(observe("b.start", 2), observe("c.end", 5))
    assert driver.send(tick(10))["changes"] == {
        "a.start": [[10, None]],
        "a.end": [[11, None]],
        "b.end": [[10, None]],
    }
    assert driver.send(relax("observed:c.end"))["changes"]["c.start"] == [[10, None]]


def test_an_overdue_deadline_keeps_its_shortfall_current():
    driver = Driver(WELD)
    assert "alerts" not in driver.send(tick(70))
    alerts = [alert for now in (71, 71, 80) for alert in driver.send(tick(now)).get("alerts", [])]
    assert [(alert["id"], alert["state"], alert["shortfall"]) for alert in alerts] == [
        ("deadline:weld", "raised", 1),
        ("deadline:weld", "updated", 10),
    ]


def test_a_deadline_that_is_missed_by_more_names_the_chain_that_misses_it_by_most():
    driver = Driver(WELD, task("paint", window=[0, 60], duration=20), observe("weld.start", 15))
    driver.send(distance("cool", "weld.end", "paint.start", [0, None]))
    (alert,) = driver.send(observe("paint.start", 55))["alerts"]
    assert (alert["state"], alert["shortfall"], alert["minimal"]) == ("updated", 15, True)
    assert alert["conflict"] == ["observed:paint.start", "duration:paint", "deadline:paint"]
    (alert,) = driver.send(relax("observed:paint.start"))["alerts"]
    assert (alert["shortfall"], alert["conflict"][0]) == (5, "observed:weld.start")


def test_a_worse_ranked_rule_adds_to_a_shortfall_but_never_joins_the_conflict():
    driver = Driver(task("paint", window=[0, 60], duration=20), domain("dry", "paint.start", [45, None]))
    (alert,) = driver.send(domain("wish", "paint.start", [55, None], priority=-2))["alerts"]
    assert (alert["shortfall"], alert["conflict"]) == (15, ["dry", "duration:paint", "deadline:paint"])


def test_only_rewind_undoes_a_tick_far_in_the_future():
    driver = Driver(WELD, tick(10))
    before = driver.ask("state")
    assert driver.send(tick(10**15))["verdict"] == "inconsistent"
    assert "changes" not in driver.send(tick(10))
    assert driver.send(tick(10, rewind=True))["alerts"] == [
        {"id": "deadline:weld", "state": "cleared", "because": "recovered", "since": 10**15}
    ]
    assert driver.ask("state") == before


def test_a_breach_that_is_history_is_settled_and_leaves_the_verdict_alone():
    driver = Driver(WELD, observe("weld.start", 0))
    result = driver.send(observe("weld.end", 29))
    assert (result["verdict"], result["alerts"][0]["id"], result["alerts"][0]["settled"]) == (
        "consistent",
        "duration:weld",
        True,
    )
    assert driver.send(observe("weld.end", 30))["alerts"] == [
        {"id": "duration:weld", "state": "cleared", "because": "finished"}
    ]


def test_a_composites_deadline_settles_through_its_member():
    driver = Driver(task("m", duration=5, optional=True), composite("c", ["m"], window=[0, 8]))
    assert driver.send(observe("m.start", 4))["verdict"] == "inconsistent"
    result = driver.send(observe("m.end", 9))
    assert (result["verdict"], result["alerts"][0]["state"], result["alerts"][0]["settled"]) == (
        "consistent",
        "updated",
        True,
    )
    assert driver.send(relax("observed:m.end"))["verdict"] == "inconsistent"


def test_an_observation_without_a_value_takes_the_time_of_arrival_or_else_the_clock():
    driver, event, result = (
        Driver(configure(unit="s"), point("p"), tick(7)),
        {"op": "observe", "var": "p"},
        {},
    )
    assert driver.send(event)["changes"] == {"p": [[7, 7]]}
    driver.plan.apply(batch(event), result, 12_999)
    assert result["changes"] == {"p": [[12, 12]]}


def machine(*names):
    return [event for name in names for event in (task(name, duration=10), uses("on " + name, name, "press"))]


def test_two_observed_starts_overlap_with_a_note_and_still_keep_the_machine_busy():
    driver = Driver(*machine("a", "b", "c"), observe("a.start", 0))
    result = driver.send(observe("b.start", 8))
    assert (result["verdict"], "alerts" in result) == ("consistent", False)
    assert result["notes"] == ["a and b overlap on press: they were seen to start at 0 and 8."]
    assert driver.domains()["c.start"] == [[18, None]]
    assert "notes" not in driver.send(point("elsewhere"))


def test_observed_tasks_that_only_touch_get_no_note():
    assert "notes" not in Driver(*machine("a", "b"), observe("a.start", 0)).send(observe("b.start", 10))


def test_withdrawing_a_start_ends_the_exemption():
    driver = Driver(*machine("a", "b"), observe("a.start", 0), observe("b.start", 8), observe("b.end", 18))
    assert [alert["id"] for alert in driver.send(relax("observed:b.start"))["alerts"]] == ["on b"]
    assert driver.send(observe("b.start", 8))["alerts"] == [
        {"id": "on b", "state": "cleared", "because": "finished"}
    ]


def wall_clock(**settings):
    return Driver(configure(clock="wall", unit="s", **settings), point("p", window=[100, 200], tracked=True))


def test_the_wall_clock_ticks_only_when_that_changes_something():
    driver = wall_clock()
    assert [driver.plan.due_tick(ms) for ms in (50_000, 100_999, 101_000)] == [None, None, 101]
    driver.send(tick(101), observe("p", 101))
    assert driver.plan.due_tick(10**9) is None
    driver.send(relax("observed:p"))
    assert driver.plan.due_tick(10**9) == 10**6
    driver.send(configure(clock="ticks"))
    assert driver.plan.due_tick(10**9) is None


def test_the_wall_clock_runs_behind_by_its_grace_and_ticks_at_most_once_per_period():
    driver = wall_clock(grace="5s", tick_every=10)
    assert driver.plan.due_tick(110_000) == 105
    driver.send(tick(105))
    assert [driver.plan.due_tick(ms) for ms in (119_999, 120_000)] == [None, 115]


@pytest.mark.parametrize("seed", seeds(20))
def test_a_tick_is_due_exactly_when_it_would_change_a_domain_or_an_alert(seed):
    driver = Driver(configure(clock="wall", tick_every=1))
    for event in stream("execution" if seed % 2 else "mixed", seed):
        if event["op"] != "ask" and "_rejected" not in event:
            driver.send(event)
            now = (driver.ask("state")["now"] or 0) + 2
            before = dump(driver.plan)
            due, result = driver.plan.due_tick(now), driver.copy().send(tick(now))
            assert (due == now) == bool({"changes", "alerts", "presence"} & set(result)), (event, result)
            assert dump(driver.plan) == before
