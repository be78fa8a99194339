"""A million events through `replay` in which orders arrive, run and are removed: is the cost flat?"""

from collections.abc import Iterator
from itertools import islice

from benchmarks.report import Event, Options, Report, Table, at_most
from benchmarks.running import Replay, lines_of, share_a_core
from benchmarks.workloads.shop_floor import endless_orders

_PARTS = 10
_TURNS = 100


def measure(options: Options) -> Report:
    size, events = options.size(1_000_000, 5000) // _PARTS, endless_orders()
    table = Table(["events so far", "µs an event", "MB", "unproven"])
    with Replay() as replay:
        for part in range(1, _PARTS + 1):
            results, cost = replay.send(lines_of(islice(events, size)))
            table.add(part * size, cost, replay.megabytes(), sum(b'"proven"' in line for line in results))
        ageing = _over_a_new_network(replay, events, size // _TURNS)
    memory = table.column("MB")
    targets = [
        at_most("Cost after all these events over that in a new network", ageing, 1.1),
        at_most("Memory after the last part over that after the first", memory[-1] / memory[0], 1.1),
    ]
    return Report([table], targets)


def _over_a_new_network(old: Replay, events: Iterator[Event], turn: int) -> float:
    """They take short turns, since the machine's speed drifts more than the cost does."""
    old_cost = new_cost = 0.0
    new_events = endless_orders()
    with Replay() as new:
        share_a_core(old, new)
        new.send(lines_of(islice(new_events, turn)))  # starting the command is no cost of an event
        for _ in range(_TURNS):
            old_cost += old.send(lines_of(islice(events, turn)))[1]
            new_cost += new.send(lines_of(islice(new_events, turn)))[1]
    return old_cost / new_cost
