"""Job shops at work. A dispatcher that knows nothing of arcwatch decides what runs when."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from random import Random
from typing import NamedTuple

from arcwatch.protocol.imports.builder import PlanBuilder
from benchmarks.report import Event

LATE_SHARE = 0.05


class Operation(NamedTuple):
    name: str
    machine: str
    duration: int


def jobs_of(plan: list[Event]) -> list[list[Operation]]:
    """The jobs of an imported job shop, whose operations are named `job-position`."""
    machines = {event["task"]: event["resource"] for event in plan if event.get("type") == "uses"}
    jobs = defaultdict(list)
    for event in plan:
        if event["op"] == "declare":
            name = event["name"]
            jobs[name.partition("-")[0]].append(Operation(name, machines[name], event["duration"]))
    return list(jobs.values())


def delayed(random: Random, job: list[Operation]) -> list[Operation]:
    """Now and then an operation takes up to twice as long as planned."""
    return [
        step._replace(duration=step.duration + random.randint(1, step.duration))
        if random.random() < LATE_SHARE
        else step
        for step in job
    ]


def dispatch(jobs: list[list[Operation]], free: dict[str, int], release: int = 0) -> list[Event]:
    """The observations, in order of time. Whatever can start first does; of equals, the longest job."""
    waiting, ready, seen = [list(job) for job in jobs], [release] * len(jobs), []
    while any(waiting):
        start, _, index = min(
            (max(ready[index], free.get(job[0].machine, 0)), -len(job), index)
            for index, job in enumerate(waiting)
            if job
        )
        step = waiting[index].pop(0)
        ready[index] = free[step.machine] = start + step.duration
        seen += [(start, True, f"{step.name}.start"), (ready[index], False, f"{step.name}.end")]
    return [{"op": "observe", "var": ref, "value": time} for time, _, ref in sorted(seen)]


def with_ticks(observations: list[Event], every: int) -> list[Event]:
    events, now = [], 0
    for event in observations:
        while now + every < event["value"]:
            now += every
            events.append({"op": "tick", "now": now})
        events.append(event)
    return events


def due_dates(jobs: list[list[Operation]], slack: float) -> list[Event]:
    """Each job is due a little after it would end with no delays."""
    planned = {event["var"]: event["value"] for event in dispatch(jobs, {})}
    margin = round(slack * max(planned.values()))
    return [
        {"op": "add", "id": f"due:{ref}", "type": "domain", "priority": -1, "var": ref}
        | {"within": [None, planned[ref] + margin]}
        for ref in (f"{job[-1].name}.end" for job in jobs)
    ]


def endless_orders(seed: int = 0, machines: int = 10, steps: int = 5, gap: int = 60) -> Iterator[Event]:
    """Orders arrive at even gaps and well ahead, run with some delays, and are removed once done."""
    random, free = Random(seed), dict[str, int]()
    agenda: list[tuple[int, Event]] = []
    for number in count():
        now, release, due = number * gap, (number + 10) * gap, (number + 15) * gap
        agenda.sort(key=lambda entry: entry[0])
        while agenda and agenda[0][0] <= now:
            yield agenda.pop(0)[1]
        yield {"op": "tick", "now": now}
        route = random.sample(range(machines), steps)
        job = [Operation(f"O{number}-{i}", f"M{at}", random.randint(5, 30)) for i, at in enumerate(route)]
        plan = PlanBuilder()
        for index, step in enumerate(job):
            plan.work(step.name, step.duration, window=[release, due])
            plan.uses(step.name, step.machine)
            if index:
                plan.after(step.name, job[index - 1].name)
        yield from plan.events
        agenda += [(event["value"], event) for event in dispatch([delayed(random, job)], free, release)]
        done = agenda[-1][0]
        agenda += [(done, {"op": "remove", "name": step.name}) for step in job]
