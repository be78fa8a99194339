"""Mouhoub's experiment: constraints are added until the graph is complete, then half are relaxed."""

import tracemalloc
from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from math import inf
from statistics import mean
from typing import Any, NamedTuple

from arcwatch.engine.ranges import covers
from arcwatch.protocol.generate.finite import finite, intervals
from arcwatch.protocol.generate.stream import Stream
from arcwatch.protocol.plan.kinds.registry import read_constraint
from arcwatch.protocol.processor import Processor
from benchmarks.baselines.building import compiled
from benchmarks.report import Cell, Event, Options, Report, Table, at_least, require
from benchmarks.running import apply, timed
from benchmarks.workloads.meaning import COMPARISONS, allen_relation

_BASELINES = {"AC\\|DC": ("acdc", "AcDc"), "DnAC-4": ("dnac4", "DnAc4"), "DnAC-6": ("dnac6", "DnAc6")}
_RESTARTS = 5  # spread over the relaxations
_STAGES = 50  # of the relaxations; the domains are compared after each


class Run(NamedTuple):
    """A network with its constraints read in advance. A change returns its checks."""

    restrict: Callable[[], int]
    relax: Callable[[list[Event]], int]
    domains: Callable[[], list[list[int]]]


class Phase(NamedTuple):
    seconds: float
    checks: int
    finished: bool = True

    def cells(self) -> tuple[Cell, Cell]:
        if self.finished:
            return self.seconds * 1e3, self.checks
        return f"over {self.seconds * 1e3:,.0f}", f"over {self.checks:,}" if self.checks else 0


def measure(options: Options) -> Report:
    size = options.size(100, 30)
    problems = {f"numbers, tightness {p}": finite(variables=size, tightness=p) for p in (0.01, 0.1, 0.3, 0.5)}
    problems["intervals"] = intervals(tasks=size)
    table = Table(["problem", "algorithm", "adds, ms", "checks", "relaxes, ms", "checks", "MB"])
    leads, savings = [], []
    for title, stream in problems.items():
        starts = {"arcwatch": partial(_engine, stream)}
        expected: dict[int, object] = {}
        phases = [_phases(_engine(stream), stream.changes, expected, inf)]
        patience = max(1, 2 * sum(phase.seconds for phase in phases[0]))
        for name, place in _BASELINES.items():
            starts[name] = partial(_baseline, stream, *place)
            phases.append(_phases(starts[name](), stream.changes, expected, patience))
        for (name, start), (adds, relaxes) in zip(starts.items(), phases, strict=True):
            table.add(title, name, *adds.cells(), *relaxes.cells(), _megabytes(start))
        again, (_, relaxes) = _starting_again(stream), phases[0]
        table.add(title, "arcwatch, starting again", "", "", *again.cells(), "")
        ours, *theirs = (adds.seconds + relaxes.seconds for adds, relaxes in phases)
        leads.append(at_least(f"Times faster than the best baseline, {title}", min(theirs) / ours, 1))
        savings.append(again.checks / max(1, relaxes.checks))
    saving = at_least(
        "Checks of starting again over those of a relax, on the worst problem", min(savings), 20
    )
    return Report([table], [*leads, saving])


def _phases(
    run: Run, relaxes: list[Event], expected: dict[int, object], patience: float
) -> tuple[Phase, Phase]:
    """Gives up after `patience` seconds of relaxing. The first run fills `expected` with its domains."""
    add_checks, adding = timed(run.restrict)
    checks, seconds = 0, 0.0
    cuts = [len(relaxes) * stage // _STAGES for stage in range(_STAGES + 1)]
    for first, stop in pairwise([0, *cuts]):
        if seconds > patience:
            return Phase(adding, add_checks), Phase(seconds, checks, finished=False)
        more_checks, more_seconds = timed(partial(run.relax, relaxes[first:stop]))
        checks, seconds = checks + more_checks, seconds + more_seconds
        domains = run.domains()
        require(expected.setdefault(stop, domains) == domains, f"the domains differ after {stop} relaxes")
    return Phase(adding, add_checks), Phase(seconds, checks)


def _megabytes(start: Callable[[], Run]) -> float:
    """The most that is allocated until the graph is complete."""
    tracemalloc.start()
    start().restrict()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def _starting_again(stream: Stream) -> Phase:
    """What all relaxations would cost, from a sample. Only the engine is timed."""
    samples = []
    for index in range(_RESTARTS):
        done = len(stream.changes) * (2 * index + 1) // (2 * _RESTARTS)
        gone = {event["id"] for event in stream.changes[:done]}
        processor = _declared(stream)
        ledger = processor.plan.ledger
        for event in stream.constraints:
            if event["id"] not in gone:
                ledger.network.add(read_constraint(ledger, event))
        samples.append((timed(ledger.network.commit)[1], ledger.network.store.counter.checks))
    seconds, checks = (mean(column) * len(stream.changes) for column in zip(*samples, strict=True))
    return Phase(seconds, round(checks))


def _declared(stream: Stream) -> Processor:
    processor = Processor("bench")
    apply(
        processor, {"op": "batch", "events": [{"op": "configure", "search_budget": 0}, *stream.declarations]}
    )
    return processor


def _values(declaration: Event) -> list[int]:
    if declaration["kind"] == "choice":
        return list(declaration["values"])
    earliest, latest = declaration["window"]
    return list(range(earliest, latest - declaration["duration"] + 1))


def _engine(stream: Stream) -> Run:
    processor = _declared(stream)
    ledger, network = processor.plan.ledger, processor.plan.ledger.network
    constraints = {event["id"]: read_constraint(ledger, event) for event in stream.constraints}

    def each(stage: Callable[[Any], None], events: list[Event]) -> int:
        checks, tally, commit, reported = 0, network.store.counter, network.commit, network.reported
        for event in events:
            stage(constraints[event["id"]])
            commit()
            reported()
            checks += tally.checks
        return checks

    def domains() -> list[list[int]]:
        values = []
        for event in stream.declarations:
            ref = ledger.ref(event["name"] + (".start" if event["kind"] == "task" else ""), "name")
            ranges = ref.domain()
            values.append([value for value in _values(event) if covers(ranges, value, value)])
        return values

    return Run(partial(each, network.add, stream.constraints), partial(each, network.drop), domains)


@cache
def _allen_by_gap(gaps: range, left_duration: int, right_duration: int) -> list[str]:
    return [allen_relation((gap, gap + left_duration), (0, right_duration)) for gap in gaps]


def _baseline(stream: Stream, module: str, algorithm: str) -> Run:
    declared = {event["name"]: event for event in stream.declarations}
    numbers = {name: number for number, name in enumerate(declared)}
    values = [_values(event) for event in stream.declarations]
    network = getattr(compiled(module), algorithm)(values)
    relation = compiled("binary_network").Relation
    gaps = range(-max(map(max, values)), max(map(max, values)) + 1)
    signs = {sign: relation([holds(gap, 0) for gap in gaps]) for sign, holds in COMPARISONS.items()}

    def relation_of(event: Event) -> object:
        if "is" in event:
            return signs[event["is"]]
        left, right = declared[event["left"]]["duration"], declared[event["right"]]["duration"]
        return relation([name in event["relations"] for name in _allen_by_gap(gaps, left, right)])

    adds = [(e["id"], numbers[e["left"]], numbers[e["right"]], relation_of(e)) for e in stream.constraints]

    def each(change: Callable[..., None], arguments: list[Any]) -> int:
        network.checks = 0
        for argument in arguments:
            change(*argument)
        return int(network.checks)

    return Run(
        partial(each, network.add, adds),
        lambda events: each(network.relax, [(event["id"],) for event in events]),
        lambda: [domain.remaining() for domain in network.domains],
    )
