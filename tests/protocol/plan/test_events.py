"""What single events mean, where a random stream would not spell it out."""

import pytest

from arcwatch.protocol.processor import Processor
from support.driver import (
    Driver,
    add,
    allen,
    batch,
    choice,
    compare,
    composite,
    configure,
    distance,
    domain,
    observe,
    point,
    relax,
    remove,
    task,
    tick,
)

QUIET = {"verdict": "consistent", "cost": {"revisions": 0}}


def held(driver):
    return set(driver.alerts())


@pytest.mark.parametrize(
    ("spelled", "plain"),
    [
        (domain("c", "a.end", [12.0, "0020"]), domain("c", "a.end", [12, 20])),
        (domain("c", "a.end", [[5, 9], [1, 4], [3, 6]]), domain("c", "a.end", [1, 9])),
        (distance("c", "a.end", "b.end", ["90s", "1h30m"]), distance("c", "a.end", "b.end", [90, 5400])),
        (task("a", duration="PT5M"), task("a", duration=300)),
        (observe("a.start", "1970-01-02T01:00:00+01:00"), observe("a.start", 86_400)),
        (observe("a.start", "1970-01-02T01:00:00"), observe("a.start", 86_400)),
        (point("p") | {"op": "DECLARE", "kind": "Point"}, point("p")),
        (point("p", _note=1, timestamp="soon", timestamp_ms=1, meta={}), point("p")),
        (
            allen("c", "a", ["Met-By", "overlapped by"], "b"),
            allen("c", "a", ["met_by", "overlapped_by"], "b"),
        ),
        (allen("c", "a", ["<", "bi", "mi"], "b"), allen("c", "a", ["before", "after", "met_by"], "b")),
    ],
)
def test_another_spelling_has_the_same_result(spelled, plain):
    first, second = (
        Driver(configure(unit="s", timezone="Europe/Berlin"), task("a"), task("b")) for _ in range(2)
    )
    assert first.send(spelled) == second.send(plain)
    assert first.ask("state") == second.ask("state")


@pytest.mark.parametrize("local", ["2026-03-29T02:30:00", "2026-10-25T02:30:00"], ids=["skipped", "repeated"])
def test_a_local_time_that_daylight_saving_blurs_is_rejected(local):
    rejection = Driver(configure(timezone="Europe/Berlin")).refusal(tick(local))
    assert (rejection.code, rejection.field) == ("invalid_value", "now")
    assert "Europe/Berlin" in rejection.message


def test_the_identical_constraint_keeps_its_rank_and_a_replaced_one_is_the_newest():
    driver = Driver(point("p"), domain("old", "p", [0, 5]), domain("new", "p", [8, 9]))
    assert "alerts" not in driver.send(domain("old", "p", [[0, 2], [3, 5]]))
    driver.send(relax("old", within=[6, 6]))
    assert held(driver) == {"new"}
    driver.send(domain("old", "p", [0, 7]))
    assert held(driver) == {"old"}


def test_facts_outrank_any_priority_and_observations_outrank_the_clock():
    driver = Driver(point("a", tracked=True), point("b"), distance("ab", "a", "b", [0, 0], priority=10**6))
    driver.send(tick(10), observe("b", 3))
    assert held(driver) == {"ab"}
    driver.send(observe("a", 3))
    assert held(driver) == set()


def test_an_observation_is_held_only_against_a_declaration_or_an_earlier_one():
    driver = Driver(task("a"), task("s", window=[0, 9], duration=1, step=2))
    driver.send(observe("a.end", 5), observe("a.start", 7), observe("s.start", 3))
    assert {id: alert["conflict"] for id, alert in driver.alerts().items()} == {
        "observed:a.start": ["observed:a.start", "observed:a.end"],
        "observed:s.start": ["observed:s.start"],
    }


def test_declaring_again_changes_only_what_differs_from_the_last_declaration():
    driver = Driver(task("a", window=[2, 20], duration=5), relax("deadline:a"))
    assert driver.send(task("a", window=[2, 20], duration=5)) == driver.send(task("a")) == QUIET
    assert driver.send(task("a", window=[3, 20]))["changes"] == {"a.start": [[3, None]], "a.end": [[8, None]]}
    assert driver.send(task("a", duration=None))["changes"] == {"a.end": [[4, None]]}


def test_a_batch_reports_only_its_net_effect():
    driver = Driver(point("p", window=[1, 2], optional=True))
    there_and_back = [domain("c", "p", [7, 8]), point("q"), remove("q"), remove("p"), *driver.history]
    assert set(driver.send(batch(*there_and_back))) == set(QUIET)


def test_a_name_may_change_its_kind_within_a_batch():
    result = Driver(task("a", optional=True)).send(batch(remove("a"), choice("a", ["y", "x"])))
    assert result["changes"] == {"a": ["y", "x"], "a.start": None, "a.end": None}
    assert result["presence"] == {"a": None}


def test_reset_empties_the_network_and_keeps_its_settings():
    driver = Driver(configure(unit="min"), task("a", window=[0, 1], duration=5, tracked=True), tick(3))
    result = driver.send({"op": "reset"})
    assert result["changes"] == {"a.start": None, "a.end": None}
    assert (result["verdict"], result["alerts"]) == (
        "consistent",
        [{"id": "deadline:a", "state": "cleared", "because": "removed"}],
    )
    assert driver.send(task("b", duration="1h", tracked=True))["changes"]["b.end"] == [[60, None]]


def test_withdrawing_an_activation_restores_exactly_what_it_took():
    driver = Driver(task("rework", duration=10, optional=True), point("ship", window=[0, 30]))
    driver.send(distance("first", "rework.end", "ship", [0, None]))
    before = driver.domains()
    assert (before["ship"], before["rework.start"]) == ([[0, 30]], [[0, 20]])
    result = driver.send({"op": "activate", "name": "rework"})
    assert (result["changes"], result["presence"]) == ({"ship": [[10, 30]]}, {"rework": "active"})
    assert driver.send({"op": "activate", "name": "rework"}) == QUIET
    assert driver.send({"op": "deactivate", "name": "rework"})["presence"] == {"rework": "optional"}
    assert driver.domains() == before


def test_a_composite_pushes_its_successor_before_a_member_is_chosen():
    driver = Driver(
        task("fast", duration=5, optional=True), task("slow", duration=9, optional=True), point("ship")
    )
    driver.send(
        composite("drill", ["slow", "fast"], window=[10, None]), compare("then", "drill.end", "<=", "ship")
    )
    assert (driver.domains()["drill"], driver.domains()["ship"]) == (["slow", "fast"], [[15, None]])
    result = driver.send(domain("due", "ship", [None, 18]))
    assert (result["changes"]["drill"], result["presence"]) == (
        ["fast"],
        {"fast": "active", "slow": "impossible"},
    )
    assert driver.send(remove("drill"))["presence"] == {"fast": "optional", "slow": "optional"}


def test_values_that_would_activate_an_impossible_variable_leave():
    driver = Driver(
        choice("test", ["pass", "fail"]), task("rework", window=[0, 3], duration=5, optional=True)
    )
    result = driver.send(add("redo", "active", name="rework", when=[{"var": "test", "values": ["fail"]}]))
    assert result["changes"] == {"test": ["pass"]}


def test_prune_drops_by_prefix_all_that_is_not_kept():
    driver = Driver(point("a1", window=[0, 9]), point("a2"), point("b"))
    driver.send(*[domain(id, "b", [least, None]) for least, id in enumerate(["x:keep", "y", "x:go"], 1)])
    result = driver.send(
        {"op": "prune", "id_prefixes": ["x:", "d"], "name_prefixes": ["a"], "keep": ["x:keep", "a1"]}
    )
    assert result["changes"] == {"a2": None, "b": [[2, None]]}
    assert set(driver.ask("state")["constraints"]) == {"release:a1", "deadline:a1", "x:keep", "y"}


def test_declaring_again_needs_no_kind():
    processor = Processor("plant")
    processor.step({"op": "declare", "name": "weld", "kind": "task"})
    assert processor.step({"op": "declare", "name": "weld", "duration": 12})["changes"] == {
        "weld.end": [[12, None]]
    }
