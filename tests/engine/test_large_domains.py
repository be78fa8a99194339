"""Domains, tables and lists of ranges beyond one machine word, and times near the last."""

from random import Random

import pytest

from support.driver import (
    Driver,
    add,
    allen,
    batch,
    choice,
    compare,
    composite,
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
from support.oracle.meaning import LAST_TIME
from support.oracle.trial import hold_to_the_oracle, violations
from support.oracle.writer import STRATEGIES

SIZES = [61, 62, 63, 64, 65, 257, 1025, 65_536]


def grid(name, size, step=1):
    return task(name, window=[0, (size - 1) * step + 5], duration=5, step=step)


@pytest.mark.parametrize("size", SIZES)
def test_both_ends_of_a_domain_narrow_and_return(size):
    driver = Driver(grid("a", size), grid("b", size), point("p"))
    whole = driver.domains()
    driver.send(allen("ab", "a", ["before"], "b"), distance("bp", "b.end", "p", [0, None]))
    driver.send(
        domain("due", "p", [None, size - 10]), add("hole", "domain", var="a.start", **{"except": [0, 7]})
    )
    assert driver.domains()["a.start"] == [[1, 6], [8, size - 21]]
    assert driver.domains()["b.start"] == [[7, size - 15]]
    driver.send(*map(relax, ["due", "ab", "hole", "bp"]))
    assert driver.domains() == whole


@pytest.mark.parametrize("size", SIZES)
def test_a_cycle_among_wide_domains_is_held_without_walking_them(size):
    driver = Driver(*[choice(name, range(size)) for name in "abc"])
    result = driver.send(
        compare("ab", "a", "<", "b"), compare("bc", "b", "<", "c"), compare("ca", "c", "<", "a")
    )
    assert [(sorted(a["conflict"]), a["minimal"]) for a in result["alerts"]] == [(["ab", "bc", "ca"], True)]
    assert result["cost"]["revisions"] < 1000
    assert driver.domains()["b"] == list(range(1, size - 1))


@pytest.mark.parametrize("size", [100, 65_536])
def test_equality_on_different_grids_keeps_their_common_values(size):
    driver = Driver(
        grid("a", size, 2), choice("x", range(0, 3 * size, 3)), compare("same", "a.start", "=", "x")
    )
    assert driver.domains()["x"] == list(range(0, 2 * size - 1, 6))
    assert driver.domains()["a.start"] == [[value, value] for value in range(0, 2 * size - 1, 6)]
    assert driver.send(relax("same"))["changes"]["a.start"] == [[0, 2 * size - 2]]


@pytest.mark.parametrize("size", [70, 1100], ids=["rows of bits", "lists of partners"])
@pytest.mark.parametrize("key", ["allowed", "forbidden"])
def test_a_large_table_keeps_exactly_the_supported_values(size, key):
    for seed in seeds(2):
        random = Random(seed)
        few = random.sample(range(size), 3)
        pairs = {
            (random.randrange(size), random.choice([*few, random.randrange(size)])) for _ in range(5 * size)
        }
        driver = Driver(choice("x", range(size)), choice("y", range(size)))
        driver.send(add("table", "table", vars=["x", "y"], **{key: sorted(pairs)}))
        for offered in (few, few[:1], few[1:], [*few, 0], few[:1]):
            driver.send(add("few", "domain", var="y", values=offered))
            supported = [
                x for x in range(size) if any(((x, y) in pairs) == (key == "allowed") for y in offered)
            ]
            assert driver.domains()["x"] == supported, f"seed {seed}"


def test_a_distance_with_hundreds_of_ranges_keeps_those_within_reach():
    shifts = [[10 * i, 10 * i + 3] for i in range(300)]
    driver = Driver(point("a", window=[0, 0]), point("b"), distance("shifts", "a", "b", shifts))
    result = driver.send(domain("window", "b", [705, 2001]))
    assert (result["labels"], result["changes"]) == ({"shifts": shifts[71:201]}, {"b": [[710, 2001]]})
    assert driver.send(relax("window"))["labels"] == {"shifts": shifts}


def test_a_composite_of_a_hundred_members_keeps_those_that_fit():
    members = [task(f"m{i}", duration=200 - i, optional=True) for i in range(100)]
    driver = Driver(*members, composite("c", [member["name"] for member in members]))
    assert driver.send(domain("due", "c.end", [None, 130]))["changes"]["c"] == [
        f"m{i}" for i in range(70, 100)
    ]
    assert driver.ask("solution", minimize="makespan")["values"] == {
        "c": "m99",
        "m99.start": 0,
        "m99.end": 101,
    }
    assert len(driver.send(relax("due"))["changes"]["c"]) == 100


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_solves_a_problem_on_65_536_values(strategy):
    events = [*[grid(name, 65_536) for name in "abc"], *[uses("on " + name, name, "m") for name in "abc"]]
    events += [domain("late", "a.start", [65_000, None]), distance("near", "a.start", "b.start", [-400, 400])]
    answer = Driver(*events).ask("solution", strategy=strategy, seconds=120)
    assert answer["status"] == "found"
    assert not violations(events, answer["values"])


@pytest.mark.parametrize("length", [2, 40, 1100])
def test_a_chain_of_the_longest_distances_does_not_wrap_around(length):
    driver = Driver(*[point(str(i)) for i in range(length + 1)])
    driver.send(batch(*[distance(f"c{i}", str(i), str(i + 1), [LAST_TIME, None]) for i in range(length)]))
    assert set(driver.alerts()) == {f"c{i}" for i in range(1, length, 2)}
    assert {domain[0][0] for domain in driver.domains().values()} == {0, LAST_TIME}


def test_the_last_time_is_a_time_like_any_other():
    events = [
        task("a", duration=1, tracked=True),
        choice("x", [-LAST_TIME, 0, LAST_TIME]),
        distance("far", "x", "a.end", [LAST_TIME, None]),
        tick(LAST_TIME - 1),
        {"op": "ask", "about": "solution", "minimize": "makespan"},
        tick(LAST_TIME),
        observe("a.start", LAST_TIME),
        observe("a.end", LAST_TIME),
        {"op": "ask", "about": "repair"},
    ]
    hold_to_the_oracle(events, "at the end of time")
