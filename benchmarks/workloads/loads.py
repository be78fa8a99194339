"""Loads under which a shop must stay decided, each as a function of its size, with its right alerts.

The measured events of each load give results that grow no faster than the size, so ten times the size
should cost about ten times as much.
"""

from collections.abc import Callable, Mapping
from functools import partial
from random import Random
from typing import NamedTuple

from arcwatch.protocol.imports.builder import PlanBuilder
from benchmarks.report import Event
from benchmarks.workloads.shop_floor import Operation, dispatch, with_ticks


class Load(NamedTuple):
    setup: list[Event]
    measured: list[Event]
    raised: Mapping[str, int] = {}  # every right alert, with the time of the tick that raises it
    shortfalls: Mapping[str, int] = {}  # exact ones, as of the raising tick
    undecided: str | None = None  # the name of a part that search need not decide; its ids contain it
    flat: bool = False  # the size should not matter at all

    def faults(self, results: list[Event]) -> list[str]:
        """What is wrong with the results of all its events, the setup's included."""
        unproven = [result["seq"] for result in results if "proven" in result and not self.undecided]
        return self.wrong_alerts(results) + [f"result {seq} is unproven" for seq in unproven]

    def wrong_alerts(self, results: list[Event]) -> list[str]:
        faults, now, raised = [], None, {}
        for event, result in zip(self.setup + self.measured, results, strict=True):
            now = event.get("now", now)
            if result["outcome"] != "applied":
                faults.append(f"event {result['seq']} was refused: {result['error']}")
            for alert in result.get("alerts", []):
                id = alert["id"]
                if alert.get("state") == "raised" and not (self.undecided and self.undecided in id):
                    raised[id] = now
                    if id in self.shortfalls and alert.get("shortfall") != self.shortfalls[id]:
                        faults.append(f"{id} is {self.shortfalls[id]} short, not {alert.get('shortfall')}")
        return faults + [
            f"{id} is raised at {raised.get(id)}, not at {self.raised.get(id)}"
            for id in {**raised, **self.raised}
            if raised.get(id, "never") != self.raised.get(id, "never")
        ]


def beside_undecided(size: int) -> Load:
    """Six tasks run out of slack at 61, beside a machine of `size` tasks that search cannot decide.

    That machine has one job more than fit whole between its fixed stops, though all would fit in pieces.
    """
    plan, gaps = PlanBuilder(), max(2, size // 3)
    for gap in range(1, gaps + 1):
        _job(plan, f"large-stop{gap}", "large", 1, [300 * gap - 1, 300 * gap])
    for number in range(2 * gaps + 1):
        _job(plan, f"large-job{number}", "large", 100, [0, 300 * gaps])
    small = _machine([120] * 6)
    raised = {"deadline:job5": 61}
    return Load([_batch(plan.events), *small], _ticks(range(1, 66)), raised, {"deadline:job5": 1}, "large")


def overload(size: int) -> Load:
    """Like jobs with one due date and 20 minutes to spare. From 30 on, each tick puts one more out."""
    raised = {f"deadline:job{size - late}": 20 + 10 * late for late in range(1, 5)}
    setup = [_batch(_machine([10 * size + 20] * size))]
    return Load(setup, _ticks(range(0, 61, 10)), raised, dict.fromkeys(raised, 10))


def due_in_order(size: int) -> Load:
    """Each job has 5 minutes to spare. At 6 the first is late, and fits only behind all the others."""
    setup = [_batch(_machine([10 * number + 15 for number in range(size)])), *_ticks(range(1))]
    return Load(setup, _ticks(range(6, 7)), {"deadline:job0": 6}, {"deadline:job0": 10 * size - 9})


def one_machine(size: int, batched: bool) -> Load:
    """Tasks with no deadlines on one machine."""
    events = _machine([None] * size)
    return Load([], [_batch(events)] if batched else events)


def job_shop(size: int, batched: bool, machines: int = 10) -> Load:
    """Operations with no deadlines, in jobs that visit every machine."""
    random, plan = Random(0), PlanBuilder()
    for number in range(size // machines):
        _route(plan, _random_job(random, f"J{number}", machines, machines))
    return Load([], [_batch(plan.events)] if batched else plan.events)


def flexible_shop(size: int, ticks: bool, due: bool) -> Load:
    """Operations that each have three machines to pick from, run exactly to a valid plan.

    The machines grow with the size. A job is due a tenth of the makespan after its planned end.
    """
    random, plan, machines = Random(0), PlanBuilder(), max(4, size // 14)
    jobs: list[list[Operation]] = [[] for _ in range(size // 10)]
    for number, job in enumerate(jobs):
        for step in range(10):
            name, usual = f"J{number}-{step}", random.randint(5, 30)
            ways = [
                Operation(f"{name}@M{machine}", f"M{machine}", usual + random.randint(0, 10))
                for machine in random.sample(range(machines), 3)
            ]
            for way in ways:
                plan.work(way.name, way.duration, optional=True)
                plan.uses(way.name, way.machine)
            plan.alternatives(name, [way.name for way in ways])
            if step:
                plan.after(name, f"J{number}-{step - 1}")
            job.append(random.choice(ways))
    run = dispatch(jobs, {})
    planned, makespan = {event["var"]: event["value"] for event in run}, run[-1]["value"]
    for number, job in enumerate(jobs if due else []):
        window = [None, planned[f"{job[-1].name}.end"] + makespan // 10]
        plan.events.append({"op": "declare", "name": f"J{number}-9", "kind": "composite", "window": window})
    return Load([_batch(plan.events)], with_ticks(run, makespan // 20) if ticks else run)


def breakdown(size: int) -> Load:
    """The head of a chain cannot start, so every deadline is held, and each tick adds to all shortfalls.

    The tick that raises them is not measured: each conflict names the chain up to its deadline.
    """
    plan = PlanBuilder()
    for number in range(size):
        plan.work(f"step{number}", 10, window=[0, 10 * number + 15])
        if number:
            plan.after(f"step{number}", f"step{number - 1}")
    raised = {f"deadline:step{number}": 10 for number in range(size)}
    setup = [{"op": "configure", "updates": "brief"}, _batch(plan.events), *_ticks(range(0, 11, 10))]
    return Load(setup, _ticks(range(11, 21)), raised, dict.fromkeys(raised, 5))


def long_history(size: int) -> Load:
    """After `size` finished operations, ten more jobs run and one misses its due date."""
    random, free, past = Random(0), dict[str, int](), PlanBuilder()
    for number in range(size // 5):
        job = _random_job(random, f"old{number}", 5, 5)
        _route(past, job, due=200 * (number + 1))
        past.events += dispatch([job], free, 200 * number)
    now, random, plan = 200 * (size // 5), Random(1), PlanBuilder()
    jobs = [_random_job(random, f"new{number}", 5, 5) for number in range(10)]
    for job in jobs:
        _route(plan, job, due=now + 1000)
    _job(plan, "forgotten", "M0", 10, [now, now + 105])
    run = dispatch(jobs, free, now + 200)
    run = [event for event in with_ticks(run, 20) if event.get("now", now) >= now]
    raised = {"deadline:forgotten": now + 100}
    return Load([_batch(past.events), *_ticks(range(now, now + 1))], plan.events + run, raised, flat=True)


def one_stop(size: int, op: str) -> Load:
    """Machines with ten tasks each, on one calendar. A stop makes one task of the first machine late.

    It is a `downtime` of that machine, or a `calendar` that closes before the others' tasks are released.
    """
    plan = PlanBuilder()
    plan.events.append({"op": "calendar", "name": "shifts", "closed": [[5000, 5100]]})
    for machine in range(size // 10):
        release = 1000 if machine else 0
        plan.events.append({"op": "resource", "name": f"M{machine}", "calendar": "shifts"})
        for name in (f"M{machine}-{number}" for number in range(10)):
            window = [release, release + 120]
            plan.events.append({"op": "declare", "name": name, "kind": "task", "work": 10, "window": window})
            plan.uses(name, f"M{machine}")
    stop = {
        "downtime": {"id": "fault", "resource": "M0", "during": [50, 75]},
        "calendar": {"name": "shifts", "closed": [[50, 75], [5000, 5100]]},
    }[op]
    setup = [_batch(plan.events), *_ticks(range(1))]
    return Load(setup, [{"op": op, **stop}], {"deadline:M0-9": 0}, {"deadline:M0-9": 5}, flat=True)


# Each with the larger of the two sizes at which it is measured.
LOADS: dict[str, tuple[Callable[[int], Load], int]] = {
    "a small machine beside an undecided one": (beside_undecided, 500),
    "like jobs overload a machine": (overload, 3000),
    "jobs due in order, one tick late": (due_in_order, 2000),
    "one machine, in a batch": (partial(one_machine, batched=True), 3000),
    "one machine, event by event": (partial(one_machine, batched=False), 3000),
    "a job shop, in a batch": (partial(job_shop, batched=True), 7500),
    "a job shop, event by event": (partial(job_shop, batched=False), 7500),
    "a flexible shop run to plan": (partial(flexible_shop, ticks=False, due=False), 1000),
    "a flexible shop with ticks": (partial(flexible_shop, ticks=True, due=False), 1000),
    "a flexible shop with due dates": (partial(flexible_shop, ticks=False, due=True), 1000),
    "a flexible shop with ticks and due dates": (partial(flexible_shop, ticks=True, due=True), 1000),
    "a breakdown ahead of a chain of deadlines": (breakdown, 2000),
    "a long history of finished work": (long_history, 10_000),
    "a downtime of one machine": (partial(one_stop, op="downtime"), 5000),
    "a closed hour that moves one machine": (partial(one_stop, op="calendar"), 5000),
}


def _batch(events: list[Event]) -> Event:
    return {"op": "batch", "events": events}


def _ticks(times: range) -> list[Event]:
    return [{"op": "tick", "now": now} for now in times]


def _job(plan: PlanBuilder, name: str, machine: str, duration: int, window: list[int | None]) -> None:
    plan.work(name, duration, window=window)
    plan.uses(name, machine)


def _machine(due_dates: list[int | None]) -> list[Event]:
    plan = PlanBuilder()
    for number, due in enumerate(due_dates):
        _job(plan, f"job{number}", "press", 10, [0, due])
    return plan.events


def _random_job(random: Random, name: str, steps: int, machines: int) -> list[Operation]:
    route = enumerate(random.sample(range(machines), steps))
    return [Operation(f"{name}-{step}", f"M{machine}", random.randint(5, 30)) for step, machine in route]


def _route(plan: PlanBuilder, job: list[Operation], due: int | None = None) -> None:
    for index, step in enumerate(job):
        _job(plan, step.name, step.machine, step.duration, [0, due if step is job[-1] else None])
        if index:
            plan.after(step.name, job[index - 1].name)
