"""The events of a job shop.

Operation 2 of job 1 is `J1-2`. Machines keep the file's numbers: `M0`. An operation with several
machines is a composite of optional tasks, such as `J1-2@M0`.
"""

from collections.abc import Callable, Mapping
from itertools import permutations, product
from typing import NamedTuple

from arcwatch.protocol.imports.builder import Event, PlanBuilder
from arcwatch.protocol.imports.problems import Warn

Operation = dict[int, int]  # duration by machine
Job = list[Operation]

_MOST_FAMILIES_COMPARED = 100  # on one machine; comparing their setups takes cubic time


class Setups(NamedTuple):
    families: Mapping[str, str]  # by operation
    time: Callable[[int, str, str], int]  # on a machine, from one family to another
    initial: Mapping[str, int]  # by family, before a machine's first operation


_NO_SETUPS = Setups({}, lambda *_: 0, {})


def by_name(jobs: list[Job]) -> dict[str, Operation]:
    return {f"J{j}-{at}": operation for j, job in enumerate(jobs, 1) for at, operation in enumerate(job, 1)}


def shop_events(jobs: list[Job], warn: Warn, setups: Setups = _NO_SETUPS) -> list[Event]:
    plan, operations = PlanBuilder(), by_name(jobs)
    if setups.families:
        for machine in sorted({machine for operation in operations.values() for machine in operation}):
            _add_machine(plan, machine, operations, setups, warn)
    for name, operation in operations.items():
        _add_operation(plan, name, operation, setups, warn)
        job, _, position = name.partition("-")
        if position != "1":
            plan.after(name, f"{job}-{int(position) - 1}")
    return plan.events


def _add_machine(
    plan: PlanBuilder, machine: int, operations: dict[str, Operation], setups: Setups, warn: Warn
) -> None:
    durations: dict[str, list[int]] = {}
    for name, operation in operations.items():
        if machine in operation:
            durations.setdefault(setups.families[name], []).append(operation[machine])
    pairs = [(a, b) for a, b in product(durations, repeat=2) if a != b or len(durations[a]) > 1]
    times = {(a, b): setups.time(machine, a, b) for a, b in pairs}
    plan.resource(f"M{machine}", setup=[[a, b, time] for (a, b), time in times.items() if time])
    if len(durations) <= _MOST_FAMILIES_COMPARED and any(
        times[a, c] > times[a, b] + min(durations[b]) + times[b, c] for a, b, c in permutations(durations, 3)
    ):
        warn(
            f"on M{machine} a setup takes longer than a detour through another operation; since setups hold "
            "before every later task, the best makespan may exceed the instance's"
        )


def _add_operation(plan: PlanBuilder, name: str, operation: Operation, setups: Setups, warn: Warn) -> None:
    if 0 in operation.values():
        warn(f"{name} can be done in no time, so it is a point and occupies no machine")
        plan.work(name, 0)
        return
    flexible, family = len(operation) > 1, setups.families.get(name)
    fields: Event = {"optional": True} if flexible else {}
    if initial := setups.initial.get(family or ""):
        fields["window"] = [initial, None]
    tasks = {machine: f"{name}@M{machine}" if flexible else name for machine in operation}
    for machine, task in tasks.items():
        plan.work(task, operation[machine], **fields)
    if flexible:
        plan.alternatives(name, list(tasks.values()))
    for machine, task in tasks.items():
        plan.uses(task, f"M{machine}", **({"family": family} if family else {}))
