"""Answers on small plans, spelled out. Random streams check them against the oracle."""

import pytest

from arcwatch.protocol.plan.questions import needs_copy
from support.driver import Driver, add, choice, compare, distance, domain, observe, point, relax, task

LATE = [
    task("weld", window=[12, None], duration=30),
    task("paint", window=[0, 60], duration=20),
    distance("cool", "weld.end", "paint.start", [5, None]),
    point("elsewhere", window=[3, 4]),
]
TWO_WAYS = [
    *[point(name) for name in "abc"],
    distance("ab", "a", "b", [[0, 1], [10, 11]]),
    distance("bc", "b", "c", [[0, 0], [5, 5], [100, None]]),
]


def test_why_names_the_chain_behind_a_bound_and_nothing_else():
    answer = Driver(*LATE, relax("deadline:paint", within=[None, 70])).ask("why", var="paint.start")
    assert answer["earliest"] == ["release:weld", "duration:weld", "cool"]
    assert sorted(answer["latest"]) == ["deadline:paint", "duration:paint"]


def test_why_names_the_reason_of_each_missing_value():
    driver = Driver(
        choice("x", "abc"), choice("y", "abc"), observe("y", "a"), compare("differ", "x", "!=", "y")
    )
    driver.send(add("not c", "domain", var="x", **{"except": ["c"]}))
    removed = driver.ask("why", var="x")["removed"]
    assert {value: sorted(ids) for value, ids in removed.items()} == {
        "a": ["differ", "observed:y"],
        "c": ["not c"],
    }


def test_repair_gives_the_least_widening_of_each_constraint_that_helps():
    options = Driver(*LATE).ask("repair", id="deadline:paint")["options"]
    chain = ["release:weld", "duration:weld", "cool", "duration:paint", "deadline:paint"]
    assert {option["id"]: option["by"] for option in options if option["action"] == "widen"} == dict.fromkeys(
        chain, 7
    )
    assert {option["id"] for option in options if option["action"] == "remove"} == set(chain)


def test_repair_leaves_out_what_a_second_conflict_would_defeat():
    driver = Driver(point("p", window=[0, 5]), domain("one", "p", [8, None]), domain("two", "p", [7, None]))
    assert {option["id"] for option in driver.ask("repair", id="deadline:p")["options"]} == {"deadline:p"}


def test_distance_gives_exactly_the_values_that_occur():
    answer = Driver(*TWO_WAYS).ask("distance", **{"from": "a", "to": "c"})
    assert (answer["within"], answer["exact"]) == ([[0, 1], [5, 6], [10, 11], [15, 16], [100, None]], True)


@pytest.mark.parametrize(("limit", "expected"), [(None, (6, True)), (6, (6, True)), (5, (5, False))])
def test_scenarios_are_counted_up_to_the_limit(limit, expected):
    answer = Driver(*TWO_WAYS).ask("scenarios", limit=limit)
    assert (answer["count"], answer["exact"]) == expected


@pytest.mark.parametrize("question", [{"about": "scenarios"}, {"about": "distance", "from": "a", "to": "c"}])
def test_an_answer_that_ran_out_of_time_is_not_exact(question):
    assert Driver(*TWO_WAYS).ask(**question, seconds=0)["exact"] is False


def test_a_solution_is_about_the_applied_constraints_and_active_variables():
    driver = Driver(*LATE, task("rework", duration=500, optional=True))
    answer = driver.ask("solution", minimize="makespan")
    assert (answer["status"], answer["makespan"]) == ("optimal", 67)
    assert answer["values"] == {
        "weld.start": 12,
        "weld.end": 42,
        "paint.start": 47,
        "paint.end": 67,
        "elsewhere": 3,
    }


def test_what_if_reports_a_rejection_as_its_result():
    result = Driver(*LATE).ask("what_if", events=[relax("cool"), relax("cool")])["result"]
    assert (result["outcome"], result["error"]["field"], result["verdict"]) == (
        "rejected",
        "events[1].id",
        "inconsistent",
    )


def test_only_state_and_why_are_answered_without_a_copy():
    topics = ["state", "Why", "solution", "distance", "scenarios", "What-If", "repair"]
    assert [about for about in topics if not needs_copy({"about": about})] == ["state", "Why"]
