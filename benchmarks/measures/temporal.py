"""An event through `replay`, against Z3, DeltaSTN and JSON alone."""

import json
from statistics import median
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


class Run(NamedTuple):
    """Results, then microseconds an event."""

    built: list[Event]
    changed: list[Event]
    first: float  # of the changes that the peers get too
    every: float
    json_alone: float


def measure(options: Options) -> Report:
    table = Table(["points", "solver", "events", "µs an event", "times `replay`"])
    targets = []
    for points, shared in options.size([(1000, 1000), (10_000, 50)], [(1000, 100)]):
        stream = temporal(points=points, changes=10_000)
        runs = [_replay(stream, shared) for _ in range(options.size(9, 3))]
        first, every, json_alone = map(median, zip(*(run[2:] for run in runs), strict=True))
        table.add(points, "`arcwatch replay`", shared, first, 1)
        costs = _peers(stream, runs[0].built, runs[0].changed[:shared])
        for name, cost in costs.items():
            table.add(points, name, shared, cost, cost / first)
        table.add(points, "`arcwatch replay`", len(stream.changes), every, 1)
        table.add(
            points, "`json.loads` and `json.dumps`", len(stream.changes), json_alone, json_alone / every
        )
        if points == 1000:
            eager, lazy, delta = costs.values()
            targets = [
                at_least("Times faster than the better of Z3 and DeltaSTN", min(eager, delta) / first, 200),
                at_least("The same, when Z3 skips needless checks", min(lazy, delta) / first, 200),
                at_most("Times the cost of JSON alone", every / json_alone, 3),
            ]
    return Report([table], targets)


def _replay(stream: Stream, shared: int) -> Run:
    changes = lines_of(stream.changes)
    with Replay() as replay:
        built, _ = replay.send(lines_of(stream.declarations + stream.constraints))
        early, first = replay.send(changes[:shared])
        late, rest = replay.send(changes[shared:])
    results = [json.loads(line) for line in early + late]
    every = (first * len(early) + rest * len(late)) / len(changes)
    json_alone = _json_alone([line.decode() for line in changes], results)
    return Run([json.loads(line) for line in built], results, first, every, json_alone)


def _peers(stream: Stream, built: list[Event], results: list[Event]) -> dict[str, float]:
    stream = _with_retractable_deadlines(stream, results)
    start = stream.declarations, stream.constraints
    peers: dict[str, Peer] = {
        "Z3, a check for each event": Z3Network(*start, lazy=False),
        "Z3, no check when constraints only leave": Z3Network(*start, lazy=True),
        "DeltaSTN": DeltaNetwork(*start),
    }
    costs = {name: _follow(peer, stream, results) for name, peer in peers.items()}
    ours = {ref: span[0][0] for result in built + results for ref, span in result.get("changes", {}).items()}
    for name, peer in peers.items():
        require(peer.earliest() in (None, ours | {"zero": 0}), f"{name} has other earliest times")
    return costs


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
