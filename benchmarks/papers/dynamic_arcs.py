"""Mouhoub's experiment: constraints are added until the graph is complete, then half are relaxed."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import mean
from typing import Any, NamedTuple

from arcwatch.engine.ranges import covers
from arcwatch.protocol.generate.finite import finite, intervals
from arcwatch.protocol.generate.stream import Stream
from arcwatch.protocol.plan.adding import read_constraint
from arcwatch.protocol.processor import Processor
from benchmarks.baselines.building import compiled
from benchmarks.report import Event, Options, Report, Table, at_least, require
from benchmarks.running import apply, timed
from benchmarks.workloads.meaning import COMPARISONS, allen_relation

_BASELINES = {"AC\\|DC": ("acdc", "AcDc"), "DnAC-4": ("dnac4", "DnAc4"), "DnAC-6": ("dnac6", "DnAc6")}
_RESTARTS = 5  # spread over the relaxations


class Run(NamedTuple):
    """A network with its constraints read in advance. Each phase returns its checks."""

    restrict: Callable[[], int]
    relax: Callable[[], int]
    domains: Callable[[], list[list[int]]]


def measure(options: Options) -> Report:
    size = options.size(100, 30)
    problems = {f"numbers, tightness {p}": finite(variables=size, tightness=p) for p in (0.01, 0.1, 0.3, 0.5)}
    problems["intervals"] = intervals(tasks=size)
    table = Table(["problem", "algorithm", "adds, ms", "checks", "relaxes, ms", "checks", "peak MB"])
    leads, savings = [], []
    for title, stream in problems.items():
        starts = {"arcwatch": partial(_engine, stream)}
        starts |= {name: partial(_baseline, stream, *place) for name, place in _BASELINES.items()}
        totals, outcomes, relax_checks = [], [], []
        for name, start in starts.items():
            run = start()
            add_checks, adding = timed(run.restrict)
            restricted = run.domains()
            checks, relaxing = timed(run.relax)
            table.add(title, name, adding * 1e3, add_checks, relaxing * 1e3, checks, _peak(start))
            totals.append(adding + relaxing)
            relax_checks.append(checks)
            outcomes.append((restricted, run.domains()))
            require(outcomes[-1] == outcomes[0], f"{name} leaves other domains than arcwatch on {title}")
        seconds, checks = _starting_again(stream)
        table.add(title, "arcwatch, starting again", "", "", seconds * 1e3, checks, "")
        leads.append(
            at_least(f"Times faster than the best baseline, {title}", min(totals[1:]) / totals[0], 1)
        )
        savings.append(checks / max(1, relax_checks[0]))
    saving = at_least(
        "Checks of starting again over those of a relax, on the worst problem", min(savings), 20
    )
    return Report([table], [*leads, saving])


def _peak(start: Callable[[], Run]) -> float:
    tracemalloc.start()
    run = start()
    run.restrict()
    run.relax()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def _starting_again(stream: Stream) -> tuple[float, int]:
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
        samples.append((timed(ledger.network.commit)[1], ledger.network.store.tally.checks))
    seconds, checks = (mean(column) * len(stream.changes) for column in zip(*samples, strict=True))
    return seconds, round(checks)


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
        checks, tally = 0, network.store.tally
        for event in events:
            stage(constraints[event["id"]])
            network.commit()
            network.reported()
            checks += tally.checks
        return checks

    def domains() -> list[list[int]]:
        values = []
        for event in stream.declarations:
            ref = ledger.ref(event["name"] + (".start" if event["kind"] == "task" else ""), "name")
            ranges = ref.domain()
            values.append([value for value in _values(event) if covers(ranges, value, value)])
        return values

    return Run(
        partial(each, network.add, stream.constraints), partial(each, network.drop, stream.changes), domains
    )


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
        return relation([allen_relation((gap, gap + left), (0, right)) in event["relations"] for gap in gaps])

    adds = [(e["id"], numbers[e["left"]], numbers[e["right"]], relation_of(e)) for e in stream.constraints]

    def each(change: Callable[..., None], arguments: list[Any]) -> int:
        network.checks = 0
        for argument in arguments:
            change(*argument)
        return int(network.checks)

    return Run(
        partial(each, network.add, adds),
        partial(each, network.relax, [(event["id"],) for event in stream.changes]),
        lambda: [domain.remaining() for domain in network.domains],
    )
