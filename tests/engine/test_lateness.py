"""Shortfalls of due dates behind a queue, and the schedule that is least late."""

from itertools import permutations
from random import Random

import pytest

from support.driver import RESTART, Driver, batch, configure, observe, seeds, task, tick, uses
from support.oracle.trial import violations


def queue(*jobs, **fields):
    """From (name, duration, due)."""
    events = [task(name, duration=length, window=[0, due], **fields) for name, length, due in jobs]
    return events + [uses(f"on {name}", name, "mill") for name, _, _ in jobs]


def test_a_job_that_misses_by_a_minute_is_not_scheduled_last():
    driver = Driver(*queue(("a", 60, 60), ("b", 60, 119), *[(f"c{i}", 60, 2000) for i in range(16)]))
    answer = driver.ask("solution", minimize="lateness")
    assert (answer["status"], answer["lateness"], answer["values"]["b.end"]) == ("optimal", 1, 120)


@pytest.mark.parametrize("seed", seeds(12))
def test_the_least_lateness_is_that_of_the_best_order_that_meets_the_applied_due_dates(seed):
    random = Random(seed)
    jobs = [(f"j{i}", random.randint(2, 9), random.randint(5, 22)) for i in range(6)]
    driver = Driver(*queue(*jobs))
    held = {id.removeprefix("deadline:") for id in driver.alerts()}
    sums = []
    for order in permutations(jobs):
        ends = {name: sum(job[1] for job in order[: i + 1]) for i, (name, _, _) in enumerate(order)}
        if all(ends[name] <= due for name, _, due in jobs if name not in held):
            sums.append(sum(max(0, ends[name] - due) for name, _, due in jobs))
    answer = driver.ask("solution", minimize="lateness")
    assert (answer["status"], answer["lateness"]) == ("optimal", min(sums))
    assert set(violations(queue(*jobs), answer["values"])) == set(driver.alerts())


def test_a_shortfall_behind_a_queue_follows_the_clock_and_outlives_a_restart():
    driver = Driver(batch(*queue(*[(name, 240, 840) for name in "ABCD"], tracked=True)))

    def shortfalls():
        return {id: alert["shortfall"] for id, alert in driver.alerts().items()}

    assert shortfalls() == {"deadline:D": 120}
    driver.send(tick(30))
    assert shortfalls() == {"deadline:D": 150}
    driver.send(RESTART, observe("B.start", 40), tick(100))
    assert shortfalls() == {"deadline:D": 160}


def test_a_solution_starts_from_a_valid_hint():
    starts = {"a.start": 5, "b.start": 25, "c.start": 45}
    driver = Driver(*queue(*[(name, 10, None) for name in "abc"]), {"op": "hint", "values": starts})
    assert starts.items() <= driver.ask("solution")["values"].items()
    assert driver.ask("solution", minimize="makespan")["makespan"] == 30


def test_what_if_searches_for_its_seconds_whatever_the_budget():
    jobs = [(f"j{i}", 10, 100) for i in range(10)]
    driver = Driver(configure(search_budget=0), batch(*queue(*jobs)))
    assert driver.ask("state")["verdict"] == "unknown"
    assert driver.ask("what_if", events=[], seconds=60)["result"]["verdict"] == "consistent"
    late = driver.ask("what_if", events=queue(("extra", 10, 100)), seconds=60)["result"]
    assert [(alert["id"], alert["shortfall"]) for alert in late["alerts"]] == [("deadline:extra", 10)]
