"""A network through which orders flow keeps nothing of those that have left."""

import gc
import sys
from contextlib import suppress

from arcwatch.engine.variables import Variable
from arcwatch.protocol.errors import Rejection
from support.driver import (
    Driver,
    batch,
    choice,
    compare,
    composite,
    distance,
    domain,
    observe,
    point,
    remove,
    task,
    tick,
    uses,
)

# What stays, and what every order is tied to.
PLANT = [
    point("opening", window=[0, 0], tracked=True),
    point("closing", tracked=True),
    task("upkeep", duration=1),
    uses("upkeep on press", "upkeep", "press"),
    choice("mode", ["day", "night"]),
    distance("open", "opening", "closing", [[0, 5], [9, None]]),
    observe("opening", 0),
]


def order(i):
    """Arrives, runs late, and leaves when the order after the next has come."""
    now, job, fast, slow = 20 * i, f"job{i}", f"fast{i}", f"slow{i}"
    yield batch(
        task(fast, duration=5, optional=True, tracked=True),
        task(slow, window=[now, now + 30], duration=8, step=2, optional=True),
        composite(job, [fast, slow], window=[now, now + 7]),
        choice(f"test{i}", ["day", f"word{i}"]),
    )
    yield uses(f"press{i}", job, "press")
    yield uses(f"own{i}", fast, f"tool{i}", when=[{"var": "mode", "values": ["day"]}])
    yield compare(f"differ{i}", f"test{i}", "!=", "mode")
    yield distance(f"after{i}", "opening", fast + ".start", [[0, 3], [now, None]])
    yield distance(f"before{i}", fast + ".start", "closing", [0, None])
    yield distance(f"never{i}", "opening", job + ".end", [None, -1])
    yield batch(domain("refused", "closing", [0, 1]), {})
    yield from [tick(now + 3), observe(fast + ".start", now + 3), observe(fast + ".end", now + 9)]
    if i >= 2:
        yield from [remove(f"{name}{i - 2}") for name in ("job", "fast", "slow", "test")]


def run(plan, orders):
    """The work done, and the blocks of memory in use afterwards."""
    work = 0
    for event in (event for i in orders for event in order(i)):
        result = {"cost": {}}
        with suppress(Rejection):
            plan.apply(event, result)
        work += sum(result["cost"].values())
    gc.collect()
    return work, sys.getallocatedblocks()


def test_memory_and_work_stay_flat_while_orders_come_and_go():
    plan = Driver(*PLANT).plan
    run(plan, range(100))
    early_work, early_blocks = run(plan, range(100, 200))
    run(plan, range(200, 700))
    late_work, late_blocks = run(plan, range(700, 800))
    assert plan.size() < 100
    assert late_work < 1.2 * early_work
    assert late_blocks - early_blocks < 600  # under one for each order, which itself takes hundreds


def test_orders_that_waited_for_each_other_on_a_machine_are_let_go_when_they_retire():
    def tasks_in_memory():
        gc.collect()
        return sum(
            isinstance(one, Variable) and getattr(one, "name", "").startswith("lot")
            for one in gc.get_objects()
        )

    before, driver = tasks_in_memory(), Driver({"op": "configure", "retire_after": 15})
    for i in range(202):
        name = f"lot{i}"
        events = [
            task(name, work=10, window=[0, 10 * i + 15], group=name, tracked=True),
            uses(name, name, "mill"),
        ]
        if i >= 2:
            now, running = 10 * (i - 2), f"lot{i - 2}"
            for event in (tick(now), observe(f"{running}.start", now), observe(f"{running}.end", now + 10)):
                driver.send(event)
        driver.send(batch(*events))
    assert tasks_in_memory() - before < 30
