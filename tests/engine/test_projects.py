"""The least makespan of projects on pools: exact on small ones, and near it on large ones in few steps."""

from collections import Counter
from itertools import permutations
from random import Random

import pytest

from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.solutions import Solutions
from support.driver import Driver, batch, configure, distance, resource, seeds, task, uses
from support.oracle.trial import violations

CAPACITY = 10


def project(durations, demands, links):
    events = [resource(f"pool{pool}", capacity=CAPACITY) for pool in range(len(demands[0]))]
    for i, duration in enumerate(durations):
        events.append(task(f"t{i}", duration=duration))
        events += [uses(f"{i} on {k}", f"t{i}", f"pool{k}", demand=n) for k, n in enumerate(demands[i])]
    return events + [distance(f"{i}-{j}", f"t{i}.end", f"t{j}.start", [0, None]) for i, j in links]


def serial_schedule(order, durations, demands, links):
    """Its makespan. Some order gives the optimum (Kolisch)."""
    ends, load = {}, Counter()
    for j in order:
        start = max([ends[i] for i, later in links if later == j], default=0)
        while any(
            load[pool, time] + demand > CAPACITY
            for pool, demand in enumerate(demands[j])
            for time in range(start, start + durations[j])
        ):
            start += 1
        ends[j] = start + durations[j]
        for pool, demand in enumerate(demands[j]):
            load.update({(pool, time): demand for time in range(start, ends[j])})
    return max(ends.values())


@pytest.mark.parametrize("seed", seeds(10))
def test_a_small_project_gets_the_best_of_all_serial_schedules(seed):
    random, tasks = Random(seed), range(7)
    durations = [random.randint(1, 5) for _ in tasks]
    demands = [[random.randint(1, 7), random.randint(1, 6)] for _ in tasks]
    links = [(0, 3), (1, 4), (2, 5), (random.randrange(6), 6)]
    orders = [
        order for order in permutations(tasks) if all(order.index(i) < order.index(j) for i, j in links)
    ]
    events = project(durations, demands, links)
    answer = Driver(batch(*events)).ask("solution", minimize="makespan", seconds=120)
    assert answer["status"] == "optimal"
    assert answer["makespan"] == min(serial_schedule(order, durations, demands, links) for order in orders)
    assert not violations(events, answer["values"])


def test_a_large_project_beats_many_serial_schedules_in_few_steps():
    random, tasks = Random(0), range(90)
    durations = [random.randint(1, 10) for _ in tasks]
    demands = [[random.randint(1, 4), random.randint(1, 4)] for _ in tasks]
    links = [(random.randrange(max(0, j - 12), j), j) for j in tasks[3:]]
    orders = []
    for _ in range(20):
        turns = [0.0] * 3
        for i, _ in links:
            turns.append(turns[i] + random.random())
        orders.append(sorted(tasks, key=turns.__getitem__))
    plan = Driver(configure(search_budget=0), batch(*project(durations, demands, links))).plan
    variables = [declaration.variable for declaration in plan.ledger.in_order()]
    found = Solutions(plan.ledger.network, variables, Budget(20_000), "auto", 0)
    assert found.find(True) in ("found", "optimal")
    assert not found.violated()
    assert found.makespan() < min(serial_schedule(order, durations, demands, links) for order in orders)
