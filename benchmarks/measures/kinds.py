"""What the temporal workload pays for other kinds of constraint in the same network."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from statistics import median

from arcwatch.protocol.generate.finite import finite, intervals
from arcwatch.protocol.generate.temporal import temporal
from arcwatch.protocol.imports.files import file_events
from benchmarks.report import Event, Options, Report, Table, at_most, require
from benchmarks.running import Replay, lines_of, share_a_core

_FLEXIBLE_SHOP = "2 2\n2 2 0 3 1 4 1 1 2\n2 1 0 5 2 0 2 1 3\n"
_TURN = 1000  # changes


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
    builds = [lines_of(opening + build) for opening in openings.values()]
    turns = [turn for _ in range(options.size(15, 3)) for turn in _ratios(builds, changes)]
    ratios = [median(column) for column in zip(*turns, strict=True)]
    table = Table(["other kinds, not linked to the points", "times the cost"])
    for name, ratio in zip(openings, ratios, strict=True):
        table.add(name, ratio)
    return Report([table], [at_most("Times the cost, with other kinds", max(ratios[1:]), 1.1)])


def _renamed(events: list[Event], prefix: str) -> list[Event]:
    return [event | {"id": f"{prefix}-{event['id']}"} if "id" in event else event for event in events]


def _ratios(builds: list[list[bytes]], changes: list[bytes]) -> Iterator[list[float]]:
    """Each network's cost over the first's. They take short turns, so that the machine's moods hit all."""
    with ExitStack() as stack:
        replays = [stack.enter_context(Replay()) for _ in builds]
        share_a_core(*replays)
        for replay, build in zip(replays, builds, strict=True):
            replay.send(build)
        for first in range(0, len(changes), _TURN):
            turns = [replay.send(changes[first : first + _TURN]) for replay in replays]
            domains = [[json.loads(line).get("changes") for line in results] for results, _ in turns]
            require(all(each == domains[0] for each in domains), "other kinds changed the domains")
            yield [cost / turns[0][1] for _, cost in turns]
