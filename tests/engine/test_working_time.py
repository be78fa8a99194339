"""Reasoning on loads sees through closed time, on machines and on pools."""

from itertools import permutations
from random import Random

import pytest

from arcwatch.engine.resources.time_axis import TimeAxis
from support.driver import Driver, batch, distance, seeds, task, tick, uses


@pytest.mark.parametrize("seed", seeds(10))
def test_an_axis_counts_open_time_in_both_directions(seed):
    random = Random(seed)
    edges, speed = sorted(random.sample(range(0, 60, 2), 6)), random.randint(1, 3)
    closed = {time for i in (0, 2, 4) for time in range(edges[i], edges[i + 1] + 1)}
    axis = TimeAxis(edges, speed)
    for one, pauses in ((axis, closed), (axis.mirrored(), {-1 - time for time in closed})):
        for time in range(-70, 70):
            assert one.at(time + 1) - one.at(time) == (0 if time in pauses else speed)
            assert one.at(one.first(time) - 1) < time <= one.at(one.first(time))


def ends_in_each_order(jobs, capacity, closed):
    """From (release, work, due). Each job in its turn takes the first free place."""
    for order in permutations(range(len(jobs))):
        free, ends = [0] * capacity, {}
        for number in order:
            release, work, _ = jobs[number]
            time = max(release, free.pop(free.index(min(free))))
            while work:
                work -= time not in closed
                time += 1
            ends[number] = time
            free.append(time)
        yield ends


@pytest.mark.parametrize("seed", seeds(24))
def test_the_shortfall_on_a_pool_with_nights_is_that_of_the_best_order(seed):
    random, capacity = Random(seed), 1 + seed % 2
    nights = [[begin, begin + random.randint(3, 9)] for begin in (6, 20)]
    jobs = [(random.randint(0, 5), random.randint(2, 5) * capacity, random.randint(14, 36)) for _ in range(6)]
    closed = {time for begin, until in nights for time in range(begin, until)}
    schedules = list(ends_in_each_order(jobs, capacity, closed))
    driver = Driver(
        {"op": "calendar", "name": "days", "closed": nights},
        {"op": "resource", "name": "lathes", "capacity": capacity, "calendar": "days"},
    )
    for number, (release, work, due) in enumerate(jobs):
        name = f"job{number}"
        result = driver.send(batch(task(name, work=work, window=[release, due]), uses(name, name, "lathes")))
        shortfall = min(ends[number] for ends in schedules) - due
        raised = [alert["shortfall"] for alert in result.get("alerts", []) if alert["state"] == "raised"]
        assert raised == ([shortfall] if shortfall > 0 else [])
        schedules = [ends for ends in schedules if ends[number] <= due or shortfall > 0]


def test_a_shortfall_follows_an_order_through_two_long_queues_without_search():
    events = [{"op": "downtime", "id": "night", "resource": "lathe", "during": [350, 450]}]
    for machine, release, due in (("saw", 0, 305), ("lathe", 310, 715)):
        for name in (f"{machine}{number}" for number in range(30)):
            events += [task(name, work=10, window=[release, due], tracked=True), uses(name, name, machine)]
    events += [task("cut", work=10), task("turn", work=10, window=[0, 400])]
    events += [uses("cut", "cut", "saw"), uses("turn", "turn", "lathe")]
    driver = Driver(batch(*events, distance("then", "cut.end", "turn.start", [0, None])))
    assert driver.alerts()["deadline:turn"]["shortfall"] == 320
    result = driver.send(tick(5))
    assert (driver.alerts()["deadline:turn"]["shortfall"], result["cost"].get("nodes", 0)) == (320, 0)


def test_a_minimal_conflict_loses_the_member_that_a_downtime_makes_needless():
    driver = Driver(task("job", work=10, window=[5, 14]), uses("on mill", "job", "mill"))
    assert "release:job" in driver.alerts()["deadline:job"]["conflict"]
    [alert] = driver.send({"op": "downtime", "id": "service", "resource": "mill", "during": [0, 5]})["alerts"]
    assert (set(alert["conflict"]), alert["minimal"]) == ({"duration:job", "deadline:job"}, True)
