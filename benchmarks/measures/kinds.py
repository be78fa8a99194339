"""What the temporal workload pays for other kinds of constraint in the same network."""

import json
from statistics import median

from arcwatch.protocol.generate.finite import finite, intervals
from arcwatch.protocol.generate.temporal import temporal
from arcwatch.protocol.imports.files import file_events
from benchmarks.report import Event, Options, Report, Table, at_most, require
from benchmarks.running import Replay, lines_of

_FLEXIBLE_SHOP = "2 2\n2 2 0 3 1 4 1 1 2\n2 1 0 5 2 0 2 1 3\n"


def measure(options: Options) -> Report:
    stream = temporal()
    others = [
        *_renamed(finite(variables=20, values=10, relaxed=0).events(), "finite"),
        *_renamed(intervals(tasks=10, relaxed=0).events(), "allen"),
        *file_events(_FLEXIBLE_SHOP.encode()),
    ]
    gone = [{"op": "remove", "name": event["name"]} for event in reversed(others) if event["op"] == "declare"]
    openings = {
        "none": [],
        "choices, intervals and a flexible shop": others,
        "the same, removed": others + gone,
    }
    build, changes = stream.declarations + stream.constraints, lines_of(stream.changes)
    rounds = [
        [_run(opening + build, changes) for opening in openings.values()] for _ in range(options.size(7, 3))
    ]
    require(all(domains == rounds[0][0][1] for _, domains in rounds[0]), "other kinds changed the domains")
    costs = [median(cost for cost, _ in runs) for runs in zip(*rounds, strict=True)]
    table = Table(["other kinds, not linked to the points", "times the cost"])
    for name, cost in zip(openings, costs, strict=True):
        table.add(name, cost / costs[0])
    return Report([table], [at_most("Times the cost, with other kinds", max(costs[1:]) / costs[0], 1.1)])


def _renamed(events: list[Event], prefix: str) -> list[Event]:
    return [event | {"id": f"{prefix}-{event['id']}"} if "id" in event else event for event in events]


def _run(build: list[Event], changes: list[bytes]) -> tuple[float, list[Event | None]]:
    with Replay() as replay:
        replay.send(lines_of(build))
        results, cost = replay.send(changes)
    return cost, [json.loads(line).get("changes") for line in results]
