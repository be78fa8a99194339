"""A million events through `replay` in which orders arrive, run and are removed: is the cost flat?"""

from itertools import islice
from statistics import median

from benchmarks.report import Options, Report, Table, at_most
from benchmarks.running import Replay, lines_of
from benchmarks.workloads.shop_floor import endless_orders

_PARTS = 10


def measure(options: Options) -> Report:
    size, events = options.size(1_000_000, 5000) // _PARTS, endless_orders()
    table = Table(["events so far", "µs an event", "MB", "unproven"])
    with Replay() as replay:
        for part in range(1, _PARTS + 1):
            results, cost = replay.send(lines_of(islice(events, size)))
            table.add(part * size, cost, replay.megabytes(), sum(b'"proven"' in line for line in results))
    costs, memory = table.column("µs an event"), table.column("MB")
    targets = [
        at_most(
            "Cost of the last three parts over the first three", median(costs[-3:]) / median(costs[:3]), 1.1
        ),
        at_most("Memory after the last part over that after the first", memory[-1] / memory[0], 1.1),
    ]
    return Report([table], targets)
