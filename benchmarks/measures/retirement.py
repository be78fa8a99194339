"""Weeks of the simulated shop through `replay`: do memory and cost stay flat as orders retire?"""

import json

from benchmarks.report import Options, Report, Table, at_most
from benchmarks.running import Replay, lines_of
from benchmarks.workloads.plant import Plant

_PARTS = 5


def measure(options: Options) -> Report:
    lines = lines_of(Plant(10, 1).events(options.size(1500, 100)))
    table, size = (
        Table(["events so far", "orders retired", "µs an event", "MB", "unproven"]),
        len(lines) // _PARTS,
    )
    retired = 0
    with Replay() as replay:
        for part in range(_PARTS):
            results, cost = replay.send(lines[part * size : (part + 1) * size])
            retired += sum(len(json.loads(line)["retired"]) for line in results if b'"retired"' in line)
            unproven = sum(b'"proven"' in line for line in results)
            table.add((part + 1) * size, retired, cost, replay.megabytes(), unproven)
    memory = table.column("MB")
    return Report(
        [table],
        [at_most("Memory after the last part over that after the first", memory[-1] / memory[0], 1.1)],
    )
