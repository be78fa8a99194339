"""Search on tight networks with a known solution, small ones and ones that it takes region by region."""

from math import inf

import pytest

from support.driver import Driver, batch, configure, relax, seeds
from support.oracle.planted import Planted
from support.oracle.trial import hold_to_the_oracle, violations

SHAPES = ["plain", "stepped", "elastic", "flexible", "mixed"]


def allows(domain, value):
    return value in domain or any(
        isinstance(one, list) and one[0] <= value <= (inf if one[1] is None else one[1]) for one in domain
    )


@pytest.mark.parametrize("size", [(2, 6), (7, 5)], ids=["small", "large"])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", seeds(1))
def test_nothing_is_held_or_pruned_that_a_hidden_solution_satisfies(shape, size, seed):
    planted = Planted(shape, *size, seed)
    events = planted.declarations + planted.constraints
    assert not violations(events, planted.hidden)
    driver = Driver(*planted.declarations)
    again = planted.random.sample(planted.constraints, len(planted.constraints) // 3)
    for event in [*planted.constraints, *[relax(event["id"]) for event in again], batch(*again)]:
        result = driver.send(event)
        assert "alerts" not in result, event
        for ref, domain in result.get("changes", {}).items():
            assert ref not in planted.hidden or allows(domain, planted.hidden[ref]), (event, ref)
    for strategy in ("auto", planted.random.choice(["fc", "fc+", "mac", "mac+", "mac-ado"])):
        unsearched = Driver(configure(search_budget=0), batch(*events))
        answer = unsearched.ask("solution", strategy=strategy, minimize="makespan", seconds=0.3)
        assert answer["status"] != "none", strategy
        assert answer["status"] == "unknown" or not violations(events, answer["values"]), strategy
        assert answer["status"] != "optimal" or answer["makespan"] <= planted.horizon, strategy


@pytest.mark.parametrize("size", [(2, 4), (8, 4)], ids=["small", "large"])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", seeds(1))
def test_a_tight_network_keeps_every_promise_when_constraints_miss_its_solution(shape, size, seed):
    planted = Planted(shape, *size, seed)
    # With a budget of its own, a stream is allowed to run out of it.
    events = [configure(search_budget=20_000), batch(*planted.declarations), batch(*planted.constraints)]
    for i in range(8):
        events.append(planted.constraint(f"off{i}", miss=planted.random.choice([-5, 3, 4])))
        events[-1]["priority"] = planted.random.choice([-2, -2, 0, 2])
        if i % 3 == 2:
            events.append(relax(f"off{i - 1}"))
    hold_to_the_oracle(events, f"{shape}, seed {seed}")
