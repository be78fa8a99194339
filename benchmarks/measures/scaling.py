"""The cost of an event through `replay` as the temporal network grows to a million constraints."""

import json
from itertools import pairwise
from statistics import mean, median

from arcwatch.protocol.generate.temporal import temporal
from benchmarks.report import Options, Report, Table, at_most
from benchmarks.running import Replay, lines_of


def measure(options: Options) -> Report:
    table = Table(["points", "distances", "µs a change", "revisions a change", "µs an event to build", "MB"])
    for points, rounds in options.size([(2000, 5), (20_000, 3), (200_000, 1)], [(2000, 1), (20_000, 1)]):
        stream = temporal(points=points, changes=4000)
        build, changes = lines_of(stream.declarations + stream.constraints), lines_of(stream.changes)
        runs = [_run(build, changes) for _ in range(rounds)]
        table.add(points, len(stream.constraints), *map(median, zip(*runs, strict=True)))
    steepest = max(larger / smaller for smaller, larger in pairwise(table.column("µs a change")))
    return Report([table], [at_most("Times the cost on a network ten times larger", steepest, 1.5)])


def _run(build: list[bytes], changes: list[bytes]) -> tuple[float, float, float, float]:
    with Replay() as replay:
        _, building = replay.send(build)
        results, changing = replay.send(changes)
        revisions = mean(json.loads(line).get("cost", {}).get("revisions", 0) for line in results)
        return changing, revisions, building, replay.megabytes()
