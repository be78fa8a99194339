"""An event through `replay`, against Z3, DeltaSTN and JSON alone."""

import json
from statistics import median
from typing import Protocol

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


def measure(options: Options) -> Report:
    table = Table(["points", "solver", "events", "µs an event", "times `replay`"])
    targets = []
    for points, peer_events in options.size([(1000, 600), (10_000, 40)], [(1000, 100)]):
        stream = temporal(points=points, changes=10_000)
        built, results, ours, json_alone = _replay(stream, options.size(5, 3))
        table.add(points, "`arcwatch replay`", len(results), ours, 1)
        table.add(points, "`json.loads` and `json.dumps` alone", len(results), json_alone, json_alone / ours)
        stream = _with_retractable_deadlines(stream, results[:peer_events])
        start = stream.declarations, stream.constraints
        peers: dict[str, Peer] = {
            "Z3, a check for each event": Z3Network(*start, lazy=False),
            "Z3, no check when constraints only leave": Z3Network(*start, lazy=True),
            "DeltaSTN": DeltaNetwork(*start),
        }
        costs = []
        for name, peer in peers.items():
            costs.append(_follow(peer, stream, results[:peer_events]))
            _compare_bounds(peer, built + results[:peer_events])
            table.add(points, name, peer_events, costs[-1], costs[-1] / ours)
        if points == 1000:
            eager, lazy, delta = costs
            targets = [
                at_least("Times faster than the better of Z3 and DeltaSTN", min(eager, delta) / ours, 200),
                at_least("The same, when Z3 skips needless checks", min(lazy, delta) / ours, 200),
                at_most("Times the cost of JSON alone", ours / json_alone, 3),
            ]
    return Report([table], targets)


def _replay(stream: Stream, rounds: int) -> tuple[list[Event], list[Event], float, float]:
    """The results of building and of changing, then microseconds for a change and for its JSON."""
    build, changes = lines_of(stream.declarations + stream.constraints), lines_of(stream.changes)
    texts = [line.decode() for line in changes]
    ours, json_alone = [], []
    for _ in range(rounds):
        with Replay() as replay:
            built, _ = replay.send(build)
            lines, cost = replay.send(changes)
        results = [json.loads(line) for line in lines]
        ours.append(cost)
        json_alone.append(_json_alone(texts, results))
    return [json.loads(line) for line in built], results, median(ours), median(json_alone)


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


def _compare_bounds(peer: Peer, results: list[Event]) -> None:
    ours = {ref: domain[0][0] for result in results for ref, domain in result.get("changes", {}).items()}
    require(peer.earliest() in (None, ours | {"zero": 0}), "the earliest times differ")
