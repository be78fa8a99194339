"""Groups: their alerts, their removal and their retirement."""

import pytest

from arcwatch.protocol.plan.snapshot import dump
from support.driver import (
    RESTART,
    Driver,
    batch,
    composite,
    configure,
    distance,
    observe,
    point,
    relax,
    remove,
    task,
    tick,
    uses,
)


def order(name, **fields):
    first, second = f"{name}/10", f"{name}/20"
    return batch(
        task(first, duration=[1, 50], group=name),
        task(second, duration=[1, 50], group=name, **fields),
        distance(f"then {second}", f"{first}.end", f"{second}.start", [0, None]),
    )


def run(name, end):
    refs = [f"{name}/{step}.{side}" for step in (10, 20) for side in ("start", "end")]
    return batch(*[observe(ref, end - 3 + i) for i, ref in enumerate(refs)])


def finished(*more):
    return Driver(configure(retire_after=100), order("A"), *more, run("A", 10))


def test_an_alert_names_its_order_also_when_that_is_given_later():
    assert Driver(order("A", window=[0, 1])).alerts()["deadline:A/20"]["group"] == "A"
    driver = Driver(task("a", duration=5, window=[0, 3]))
    assert driver.send(task("a", group="B"))["alerts"][0]["group"] == "B"
    assert driver.refusal(task("a", group="C")).code == "conflicting_declaration"


def test_a_group_is_removed_whole_with_the_members_of_its_composites():
    members = [task("m", optional=True), task("n", optional=True, group="N")]
    driver = Driver(order("A"), order("B"), *members, composite("k", "mn", group="A"))
    assert driver.refusal({"op": "remove", "group": "N"}).code == "in_use"
    driver.send({"op": "remove", "group": "A"})
    assert list(driver.ask("state")["declarations"]) == ["B/10", "B/20", "n"]
    assert driver.refusal({"op": "remove", "group": "A"}).code == "unknown_name"
    assert driver.refusal({"op": "remove", "group": "B", "name": "n"}).code == "invalid_value"


def test_pruning_by_group_can_spare_what_is_finished():
    driver = Driver(order("A"), order("B"), observe("A/10.end", 5))
    driver.send({"op": "prune", "groups": ["A", "B", "C"], "keep": ["B/20"], "keep_finished": True})
    assert list(driver.ask("state")["declarations"]) == ["A/10", "B/20"]


@pytest.mark.parametrize("restart", [[], [RESTART]])
def test_an_order_retires_once_it_has_been_finished_for_that_long(restart):
    driver = finished(order("B"), task("A/20", window=[0, 5]))
    assert "retired" not in driver.send(tick(109), *restart, tick(109))
    result = driver.send(tick(110))
    assert (result["retired"], set(result["changes"].values())) == (["A"], {None})
    assert result["alerts"] == [
        {"id": "deadline:A/20", "state": "cleared", "because": "finished", "group": "A"}
    ]
    assert list(driver.ask("state")["declarations"]) == ["B/10", "B/20"]


def test_a_corrected_or_withdrawn_report_puts_retirement_off():
    assert "retired" not in finished().send(tick(50), observe("A/20.end", 30), tick(129))
    assert "retired" not in finished().send(tick(50), relax("observed:A/20.end"), tick(900))
    assert finished().send(observe("A/20.end", 30), tick(50), observe("A/20.end", 10), tick(110))["retired"]


@pytest.mark.parametrize(
    ("holder", "release"),
    [
        ([order("B"), distance("tie", "A/20.end", "B/10.start", [0, None])], relax("tie")),
        ([order("B"), distance("tie", "A/20.end", "B/10.start", [0, None])], observe("B/10.end", 400)),
        ([point("ship"), distance("tie", "A/20.end", "ship", [0, None])], observe("ship", 400)),
        ([point("ship", group="A", tracked=True)], remove("ship")),
        ([task("redo", group="A", optional=True), {"op": "activate", "name": "redo"}], relax("active:redo")),
    ],
)
def test_unfinished_work_keeps_an_order(holder, release):
    driver = finished(*holder)
    assert "retired" not in driver.send(tick(500))
    assert driver.send(release, tick(501))["retired"] == ["A"]


def test_what_never_takes_place_does_not_keep_an_order():
    members = [task(name, optional=True) for name in "mn"]
    others = [task("redo", group="A", optional=True), point("mark", group="A"), point("zero", window=[0, 0])]
    driver = finished(
        *members, composite("k", "mn", group="A"), *others, distance("d", "zero", "mark", [0, 9])
    )
    assert "retired" not in driver.send(tick(500))
    assert driver.send(batch(observe("m.end", 7), tick(501)))["retired"] == ["A"]
    assert list(driver.ask("state")["declarations"]) == ["zero"]


@pytest.mark.parametrize("restart", [[], [RESTART]])
def test_an_event_that_names_a_retired_variable_gets_a_note_until_the_name_is_removed(restart):
    driver = finished()
    driver.send(tick(110), *restart)
    guarded = distance("g", "p", "p", [0, 0], when=[{"var": "A/10.end", "within": [0, 1]}])
    result = driver.send(batch(order("A"), point("p"), guarded, relax("duration:A/10"), run("A", 10)))
    assert list(result["changes"]) == ["p"]
    assert len(result["notes"]) == 1 and "A/10 and A/20" in result["notes"][0]
    assert "retired" in driver.refusal({"op": "ask", "about": "why", "var": "A/10.end"}).message
    before = dump(driver.plan)
    driver.refusal(batch(remove("A/20"), {"op": "remove", "group": "A"}, order("A"), {"op": "?"}))
    assert dump(driver.plan) == before
    assert "notes" not in driver.send(remove("A/10"), task("A/10"))
    assert "notes" not in driver.send(remove("A/10"), {"op": "remove", "group": "A"}, order("A"))


def test_only_the_last_hundred_thousand_names_are_remembered():
    driver = finished()
    for i in range(99_999):
        driver.plan.ledger.retired.remember(f"old {i}", "old")
    driver.send(tick(110))
    assert "changes" in driver.send(point("old 0"))
    assert "changes" not in driver.send(point("old 1"))


def test_the_wall_clock_ticks_for_a_retirement():
    plan = finished(configure(clock="wall", tick_every=1)).plan
    assert [plan.due_tick(109), plan.due_tick(110)] == [None, 110]


def test_a_resource_picks_the_member_that_is_observed():
    members = [task(name, optional=True) for name in "mn"]
    driver = Driver(*members, composite("k", "mn"), uses("1", "m", "saw"), uses("2", "n", "mill"))
    assert "did you mean 'mill'" in driver.refusal(observe("k.start", 3) | {"resource": "mil"}).message
    result = driver.send(observe("k.start", 3) | {"resource": "mill"})
    assert (result["changes"]["k"], result["changes"]["n.start"]) == (["n"], [[3, 3]])
    assert "does not use" in driver.send(observe("n.end", 5) | {"resource": "saw"})["notes"][0]
    driver = Driver(*members, composite("k", "mn"), uses("1", "m", "saw"), uses("2", "n", "saw"))
    assert "several members" in driver.refusal(observe("k.start", 3) | {"resource": "saw"}).message
