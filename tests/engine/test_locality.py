"""An event costs what it changes. Work is read from `cost`, which is counted and the same on any machine."""

import pytest

from arcwatch.protocol.generate.finite import finite
from support.driver import (
    Driver,
    batch,
    choice,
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
    uses,
)

LENGTH = 100_000


def work(result):
    return sum(result["cost"].values())


@pytest.mark.parametrize("shape", ["plain", "two ranges", "guarded", "optional", "stepped neighbour"])
def test_a_negative_cycle_costs_the_same_whatever_the_horizon(shape):
    def close_the_cycle(horizon):
        driver = Driver(*[point(name, window=[0, horizon]) for name in "ab"], choice("mode", [1]))
        driver.send(point("c", window=[0, horizon], optional=shape == "optional"))
        if shape == "stepped neighbour":
            driver.send(task("s", window=[0, 9], duration=1, step=2), distance("sa", "s.end", "a", [0, None]))
        within = [[None, -2 * horizon], [1, None]] if shape == "two ranges" else [1, None]
        when = [{"var": "mode", "values": [1]}] * (shape == "guarded")
        driver.send(distance("ab", "a", "b", within, when=when), distance("bc", "b", "c", [1, None]))
        events = [distance("ca", "c", "a", [1, None])] + [{"op": "activate", "name": "c"}] * (
            shape == "optional"
        )
        result = driver.send(batch(*events))
        assert {"ab", "bc", "ca"} <= set(result["alerts"][0]["conflict"])
        return result["cost"]

    assert close_the_cycle(10**3) == close_the_cycle(10**15)


def test_a_chain_of_100_000_points_is_built_shifted_closed_and_retracted():
    driver, last = Driver(point("0")), str(LENGTH - 1)
    for i in range(1, LENGTH):
        assert work(driver.send(point(str(i)), distance(f"c{i}", str(i - 1), str(i), [2, 5]))) < 10
    shifted = driver.send(domain("late", "0", [1000, None]))
    assert len(shifted["changes"]) == LENGTH
    assert shifted["changes"][last] == [[1000 + 2 * (LENGTH - 1), None]]
    [alert] = driver.send(distance("loop", "0", last, [None, 2 * (LENGTH - 1) - 3]))["alerts"]
    assert (alert["shortfall"], len(alert["conflict"]), alert["minimal"]) == (3, LENGTH, True)
    assert len(alert["message"]) < 1000
    retracted = driver.send(relax("loop"), relax("late"))
    assert retracted["changes"][last] == [[2 * (LENGTH - 1), None]]
    assert max(work(shifted), work(retracted)) < 10 * LENGTH


def simple_cell(i):
    return [task(f"t{i}", window=[10 * i, 10 * i + 30], duration=5)]


def finite_cell(i):
    return [task(f"t{i}", window=[10 * i, 10 * i + 30], duration=5, step=1)]


def machine_cell(i):
    return [*simple_cell(i), uses(f"on{i}", f"t{i}", f"m{i // 4}")]


def composite_cell(i):
    members = [
        task(f"t{i}{kind}", duration=duration, optional=True) for kind, duration in (("a", 5), ("b", 7))
    ]
    return [*members, composite(f"t{i}", [f"t{i}a", f"t{i}b"], window=[10 * i, 10 * i + 30])]


@pytest.mark.parametrize("cell", [simple_cell, finite_cell, machine_cell, composite_cell])
def test_small_changes_cost_no_more_in_a_connected_network_five_times_as_large(cell):
    def costs(size):
        driver = Driver(*[event for i in range(size) for event in cell(i)])
        driver.send(*[distance(f"c{i}", f"t{i - 1}.start", f"t{i}.end", [-9, None]) for i in range(1, size)])
        changes = [
            domain("late", "t50.start", [510, None]),
            distance("apart", "t50.start", "t51.start", [[None, -8], [8, None]]),
            domain("too early", "t50.end", [None, 505]),
            relax("late"),
            relax("c50"),
            remove("t50"),
        ]
        results = [driver.send(event) for event in changes]
        assert [result["verdict"] for result in results[1:4]] == ["consistent", "inconsistent", "consistent"]
        return [work(result) for result in results]

    assert costs(100) == costs(500)


def test_a_constraint_that_is_nobodys_reason_leaves_for_free():
    driver = Driver(
        point("a", window=[0, 10]), point("b", window=[20, 30]), distance("slack", "a", "b", [0, 99])
    )
    assert driver.send(relax("slack")) == {"verdict": "consistent", "cost": {"revisions": 0}}


def test_a_tick_costs_what_it_changes():
    def costs(size):
        tasks = [task(f"t{i}", window=[100 * i, None], duration=5, tracked=True) for i in range(size)]
        driver = Driver(batch(*tasks), tick(0), observe("t0.end", 5))
        idle, moving = driver.send(tick(50)), driver.send(tick(150))
        assert "changes" not in idle
        assert moving["changes"] == {"t1.start": [[150, None]], "t1.end": [[155, None]]}
        return work(idle), work(moving)

    small = costs(10)
    assert small == costs(5000)
    assert small[0] == 0


def test_open_alerts_cost_nothing_to_events_elsewhere():
    def cost(count):
        late = [task(f"t{i}", window=[0, 3], duration=5) for i in range(count)]
        return Driver(*late, point("p")).send(domain("d", "p", [1, 2]))

    assert cost(1) == cost(500)


def test_a_relaxation_takes_under_a_twentieth_of_the_checks_of_starting_again():
    problem = finite(variables=40, values=30, form="table", tightness=0.3, relaxed=0.1, seed=1)
    driver = Driver(configure(search_budget=0))
    afresh = driver.send(batch(*problem.declarations, *problem.constraints))["cost"]["checks"]
    checks = [driver.send(event)["cost"].get("checks", 0) for event in problem.changes]
    assert sum(checks) / len(checks) < afresh / 20
