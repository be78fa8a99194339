"""An event through `replay`, against Z3, DeltaSTN and JSON alone."""

import json
from collections.abc import Iterator
from statistics import fmean, median
from typing import NamedTuple, Protocol

from arcwatch.protocol.generate.stream import Stream, distance
from arcwatch.protocol.generate.temporal import temporal
from benchmarks.peers.delta_network import DeltaNetwork
from benchmarks.peers.z3_network import Z3Network
from benchmarks.report import Event, Options, Report, Table, at_least, at_most, require
from benchmarks.running import Replay, lines_of, timed
from benchmarks.workloads.meaning import FAR


class Peer(Protocol):
    def add(self, constraint: Event) -> bool: ...
    def change(self, leaving: list[str], entering: list[Event]) -> bool: ...
    def earliest(self) -> dict[str, int] | None: ...


_REPLAY, _ALL, _JSON = "`arcwatch replay`", "all changes", "`json.loads` and `json.dumps`"
_Z3, _LAZY_Z3, _DELTA = "Z3, a check for each event", "Z3, no check when constraints only leave", "DeltaSTN"


class Run(NamedTuple):
    built: list[Event]
    changed: list[Event]
    costs: dict[str, float]  # microseconds an event


def measure(options: Options) -> Report:
    table = Table(["points", "solver", "events", "µs an event", "times `replay`", "least", "most"])
    targets = []
    for points, shared, count in options.size([(1000, 1000, 9), (10_000, 50, 3)], [(1000, 100, 1)]):
        stream = temporal(points=points, changes=10_000)
        rounds = [_round(stream, shared) for _ in range(count)]
        times = {}
        for base, events, names in (
            (_REPLAY, shared, [_REPLAY, _Z3, _LAZY_Z3, _DELTA]),
            (_ALL, len(stream.changes), [_ALL, _JSON]),
        ):
            for name in names:
                ratios = [costs[name] / costs[base] for costs in rounds]
                times[name] = median(ratios)
                cost, solver = median(costs[name] for costs in rounds), _REPLAY if name == base else name
                table.add(points, solver, events, cost, times[name], min(ratios), max(ratios))
        if points == 1000:
            targets = [
                at_least(
                    "Times faster than the better of Z3 and DeltaSTN", min(times[_Z3], times[_DELTA]), 200
                ),
                at_least("The same, when Z3 skips needless checks", min(times[_LAZY_Z3], times[_DELTA]), 200),
                at_most("Times the cost of JSON alone", 1 / times[_JSON], 3),
            ]
    return Report([table], targets)


def _round(stream: Stream, shared: int) -> dict[str, float]:
    """A shared machine's speed drifts, so `replay` counts by its mean from before and after each peer."""
    runs, costs = [_replay(stream, shared)], {}
    for name, cost in _peers(stream, runs[0].built, runs[0].changed[:shared]):
        costs[name] = cost
        runs.append(_replay(stream, shared))
    return costs | {name: fmean(run.costs[name] for run in runs) for name in runs[0].costs}


def _replay(stream: Stream, shared: int) -> Run:
    changes = lines_of(stream.changes)
    with Replay() as replay:
        built, _ = replay.send(lines_of(stream.declarations + stream.constraints))
        early, first = replay.send(changes[:shared])
        late, rest = replay.send(changes[shared:])
    results = [json.loads(line) for line in early + late]
    costs = {
        _REPLAY: first,
        _ALL: (first * len(early) + rest * len(late)) / len(changes),
        _JSON: _json_alone([line.decode() for line in changes], results),
    }
    return Run([json.loads(line) for line in built], results, costs)


def _peers(stream: Stream, built: list[Event], results: list[Event]) -> Iterator[tuple[str, float]]:
    stream = _with_retractable_deadlines(stream, results)
    start = stream.declarations, stream.constraints
    peers: dict[str, Peer] = {
        _Z3: Z3Network(*start, lazy=False),
        _LAZY_Z3: Z3Network(*start, lazy=True),
        _DELTA: DeltaNetwork(*start),
    }
    ours = {ref: span[0][0] for result in built + results for ref, span in result.get("changes", {}).items()}
    for name, peer in peers.items():
        cost = _follow(peer, stream, results)
        require(peer.earliest() in (None, ours | {"zero": 0}), f"{name} has other earliest times")
        yield name, cost


def _json_alone(texts: list[str], results: list[Event]) -> float:
    def work() -> None:
        for text, result in zip(texts, results, strict=True):
            json.loads(text)
            json.dumps(result)

    return timed(work)[1] / len(texts) * 1e6


def _with_retractable_deadlines(stream: Stream, results: list[Event]) -> Stream:
    """Windows are cheapest for a peer as fixed facts, so only deadlines that will be held are constraints."""
    held = {alert["id"] for result in results for alert in result.get("alerts", [])}
    declarations, deadlines = [{"name": "zero", "window": [0, 0]}], []
    for event in stream.declarations:
        name, (earliest, latest) = event["name"], event["window"]
        if f"deadline:{name}" in held:
            deadlines.append({"op": "add", "id": f"deadline:{name}", **distance("zero", name, [0, latest])})
            latest = FAR
        declarations.append({"name": name, "window": [earliest, latest]})
    return Stream(declarations, deadlines + stream.constraints, stream.changes)


def _follow(peer: Peer, stream: Stream, results: list[Event]) -> float:
    """Microseconds an event. The peer is told for free which older constraints are held or return."""
    by_id = {event["id"]: event for event in stream.constraints + stream.changes if event["op"] == "add"}
    held: set[str] = set()

    def work() -> None:
        for event, result in zip(stream.changes, results, strict=False):
            id, states = event["id"], {alert["id"]: alert["state"] for alert in result.get("alerts", [])}
            raised = [other for other, state in states.items() if state == "raised"]
            cleared = [other for other, state in states.items() if state == "cleared"]
            if event["op"] == "add":
                require(peer.add(event) == (not raised), f"the verdicts on adding {id} differ")
                leaving = [other for other in raised if other != id]
                entering = cleared + ([id] if raised and id not in raised else [])
            else:
                leaving, entering = ([], []) if id in held else ([id, *raised], cleared)
            if leaving or entering:
                fits = peer.change(leaving, [by_id[other] for other in entering])
                require(fits, f"what is applied after event {result['seq']} has no solution")
            held.update(raised)
            held.difference_update(cleared)

    return timed(work)[1] / len(results) * 1e6
