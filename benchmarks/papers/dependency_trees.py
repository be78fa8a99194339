"""Cervoni, Cesta and Oddi's experiments: what local retraction and cycle detection save."""

from random import Random
from statistics import mean
from typing import NamedTuple

from arcwatch.protocol.generate.temporal import cervoni
from arcwatch.protocol.plan.kinds.registry import read_constraint
from arcwatch.protocol.processor import Processor
from benchmarks.baselines.building import compiled
from benchmarks.report import Event, Options, Report, Table, at_least, require
from benchmarks.running import apply, timed

_SPAN = 10_000  # of the hidden schedule
# Revisions by the number of points: with the technique, and without it.
_PUBLISHED_RETRACTION = {50: (115, 1401), 200: (425, 10_281), 800: (1190, 73_925)}
_PUBLISHED_DETECTION = {50: (57, 480), 200: (137, 1456), 800: (462, 8456)}


class Costs(NamedTuple):
    revisions: float
    plain_revisions: float
    seconds: float
    plain_seconds: float


class Pair:
    """The same network in arcwatch and in the baseline."""

    def __init__(self, points: int, horizon: int) -> None:
        self.stream = cervoni(points=points, horizon=_SPAN, off_schedule=1, changes=20_000)
        declarations = [event | {"window": [0, horizon]} for event in self.stream.declarations]
        self._ours = Processor("bench")
        self._plain = compiled("plain_propagation").PlainNetwork([e["name"] for e in declarations], horizon)
        apply(self._ours, {"op": "batch", "events": declarations})
        for event in self.stream.constraints:
            self.add(event)

    def add(self, event: Event) -> tuple[bool, Costs]:
        self._plain.revisions = 0
        arguments = event["id"], event["from"], event["to"], *event["within"]
        fits, plain_seconds = timed(lambda: self._plain.add(*arguments))
        result, seconds = timed(lambda: apply(self._ours, event))
        require(fits == ("alerts" not in result), f"the verdicts on adding {event['id']} differ")
        return fits, self._costs(result, seconds, plain_seconds)

    def detect(self, event: Event) -> tuple[int, float]:
        """arcwatch's revisions and seconds until propagation fails, which is all that the paper counts."""
        ledger = self._ours.plan.ledger
        network, constraint = ledger.network, read_constraint(ledger, event)

        def propagate() -> None:
            network.holding.post(constraint)
            network.store.propagate()

        network.store.revisions = 0
        _, seconds = timed(propagate)
        revisions = network.store.revisions
        network.holding.back_out([constraint])
        network.reported()
        return revisions, seconds

    def relax(self, event: Event) -> Costs:
        self._plain.revisions = 0
        _, plain_seconds = timed(lambda: self._plain.relax(event["id"]))
        result, seconds = timed(lambda: apply(self._ours, {"op": "relax", "id": event["id"]}))
        require(self._plain.domains() == self._ours.ask({"about": "state"})["domains"], "the bounds differ")
        return self._costs(result, seconds, plain_seconds)

    def _costs(self, result: Event, seconds: float, plain_seconds: float) -> Costs:
        return Costs(
            result.get("cost", {}).get("revisions", 0), self._plain.revisions, seconds, plain_seconds
        )


def measure(options: Options) -> Report:
    trials = options.size(300, 30)
    columns = ["saving", "saving in time", "published", "published saving"]
    retraction = Table(["points", "revisions, local", "global", *columns])
    detection = Table(["points", "horizon", "revisions, with detection", "without", *columns, "whole event"])
    for points, published in _PUBLISHED_RETRACTION.items():
        retraction.add(points, *_cells(_retractions(Pair(points, _SPAN), trials), published))
    for points, horizon in ((50, _SPAN), (200, _SPAN), (800, _SPAN), (800, 2 * _SPAN), (800, 4 * _SPAN)):
        costs, whole = _conflicts(Pair(points, horizon), trials * _SPAN // horizon)
        detection.add(points, horizon, *_cells(costs, _PUBLISHED_DETECTION[points]), whole)
    tight, loose = detection.column("saving")[2:4]
    targets = [
        at_least("Saving of local retraction at 800 points", retraction.column("saving")[-1], 62),
        at_least("Saving of cycle detection at 800 points, in a horizon that the plan fills", tight, 18),
        at_least("The same, in twice that horizon", loose, 18),
    ]
    return Report([retraction, detection], targets)


def _retractions(pair: Pair, trials: int) -> list[Costs]:
    costs = []
    for event in Random(0).choices(pair.stream.constraints, k=trials):
        costs.append(pair.relax(event))
        pair.add(event)
    return costs


def _conflicts(pair: Pair, trials: int) -> tuple[list[Costs], float]:
    """The costs of noticing each conflict, and the mean revisions of the whole event."""
    costs: list[Costs] = []
    whole = []
    for event in pair.stream.changes:
        if event["op"] == "add" and len(costs) < trials:
            revisions, seconds = pair.detect(event)
            fits, cost = pair.add(event)
            pair.relax(event)
            if not fits:
                costs.append(cost._replace(revisions=revisions, seconds=seconds))
                whole.append(cost.revisions)
    return costs, mean(whole)


def _cells(costs: list[Costs], published: tuple[int, int]) -> tuple[float, float, float, float, str, float]:
    ours, plain, seconds, plain_seconds = map(mean, zip(*costs, strict=True))
    theirs = f"{published[0]:,} and {published[1]:,}"
    return ours, plain, plain / ours, plain_seconds / seconds, theirs, published[1] / published[0]
