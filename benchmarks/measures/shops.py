"""Busy shops with due dates and a clock, against CP-SAT deciding their unfinished work from scratch."""

import json
from collections.abc import Iterator
from statistics import mean
from typing import NamedTuple

from benchmarks.confirming import CLAIMS, COST_COLUMNS, PEER_COLUMNS, Confirmation, Run
from benchmarks.report import Event, Options, Report, Table, at_least, at_most
from benchmarks.workloads.plant import Plant


class Family(NamedTuple):
    streams: dict[str, list[Event]]
    times_faster: float
    unproven: float  # per cent
    samples: int = 30  # fewer where CP-SAT takes seconds for each


def measure(options: Options) -> Report:
    costs, claims = Table(["shop", *COST_COLUMNS, *PEER_COLUMNS]), Table(["shop", *CLAIMS])
    targets = []
    for title, family in _families(options):
        ours, theirs, unproven = [], [], []
        for name, events in family.streams.items():
            run = Run().take(events)
            confirmation = Confirmation(run, options.size(family.samples, 4))
            ours.append(mean(run.seconds))
            theirs.append(mean(confirmation.seconds))
            unproven.append(run.costs()[1])
            costs.add(name, *run.costs(), theirs[-1] * 1e3, theirs[-1] / ours[-1])
            claims.add(name, *confirmation.claims())
        targets.append(
            at_least(f"Times faster than CP-SAT, {title}", sum(theirs) / sum(ours), family.times_faster)
        )
        targets.append(
            at_most(f"Per cent unproven in the worst run, {title}", max(unproven), family.unproven)
        )
        if title == "large":
            targets.append(at_most("Its worst event over CP-SAT's mean", max(run.seconds) / theirs[-1], 1))
    return Report([costs, claims], targets)


def _families(options: Options) -> Iterator[tuple[str, Family]]:
    if options.streams:
        streams = {path.stem: _without_forecasts(path.read_text()) for path in options.streams}
        yield "the given streams", Family(streams, 50, 1)
        return
    seeds, orders = options.size((1, 2, 3), (1,)), options.size(200, 30)
    yield "plain", Family({f"plain {n}": list(Plant(8, n, plain=True).events(orders)) for n in seeds}, 20, 1)
    yield "full", Family({f"full {n}": list(Plant(10, n).events(orders)) for n in seeds}, 50, 1, 8)
    yield "large", Family({"large": list(Plant(40, 1).events(5 * orders))}, 200, 5, 4)


def _without_forecasts(text: str) -> list[Event]:
    events = (json.loads(line) for line in text.splitlines() if line.strip())
    return [event for event in events if event["op"] not in ("forecast", "ask")]
