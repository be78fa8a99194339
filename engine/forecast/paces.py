"""Learns how the actual work on each resource compares with the planned.

A resource with little history is taken to be like the rest of the shop, and a shop with none to work at
the planned pace with a usual scatter (empirical Bayes, with the weights below).
"""

from __future__ import annotations

import math
from typing import Final

NO_RESOURCE: Final = ""  # under this name, tasks that use none
USUAL_SPREAD: Final = 0.25
_USUAL_DIFFERENCE: Final = 0.15  # between the paces of two resources, as a standard deviation
_PRIOR_TASKS: Final = 2.0  # the weight of an assumption, against finished tasks or resources
_MEMORY: Final = 200.0  # tasks; older ones fade, so that a resource may change
_OUTLIER: Final = 5.0  # times the mean so far. More is likelier a late report, and counts as this much.
_MOST_RESOURCES: Final = 10_000


class Ratios:
    """The running mean and variance of actual over planned work."""

    def __init__(self, count: float, mean: float, variance: float) -> None:
        self.count = count
        self.mean = mean
        self.variance = variance

    def add(self, ratio: float) -> None:
        ratio = min(ratio, _OUTLIER * max(self.mean, 1.0))
        self.count = min(self.count + 1.0, _MEMORY)
        step = ratio - self.mean
        self.mean += step / self.count
        self.variance += (step * (ratio - self.mean) - self.variance) / self.count

    def squares(self) -> float:
        """The sum of squared deviations, relative to the mean."""
        return max(0.0, self.count * self.variance / (self.mean * self.mean))


class History:
    def __init__(self, rows: dict[str, list[float]]) -> None:
        self.ratios = {name: Ratios(row[0], row[1], row[2]) for name, row in rows.items()}

    def rows(self) -> dict[str, list[float]]:
        return {name: [ratios.count, ratios.mean, ratios.variance] for name, ratios in self.ratios.items()}

    def add(self, resources: list[str], ratio: float) -> None:
        for name in resources or [NO_RESOURCE]:
            ratios = self.ratios.pop(name, None) or Ratios(0.0, 0.0, 0.0)
            ratios.add(ratio)
            self.ratios[name] = ratios  # the last, so that the longest unused is the first
        while len(self.ratios) > _MOST_RESOURCES:
            del self.ratios[next(iter(self.ratios))]


class Pace:
    def __init__(self, mean: float, spread: float, count: float) -> None:
        self.mean = mean
        self.spread = spread  # standard deviation over mean
        self.count = count


class Paces:
    def __init__(self, history: History) -> None:
        known = [history.ratios[name] for name in sorted(history.ratios)]
        squares, freedom, logs = _PRIOR_TASKS * USUAL_SPREAD * USUAL_SPREAD, _PRIOR_TASKS, 0.0
        for ratios in known:
            squares += ratios.squares()
            freedom += ratios.count - 1.0
            logs += math.log(ratios.mean)
        self.shop = Pace(math.exp(logs / (len(known) + _PRIOR_TASKS)), math.sqrt(squares / freedom), 0.0)
        differences = _PRIOR_TASKS * _USUAL_DIFFERENCE * _USUAL_DIFFERENCE
        for ratios in known:
            difference = math.log(ratios.mean / self.shop.mean)
            differences += difference * difference
        between = differences / (len(known) + _PRIOR_TASKS)
        self.paces = {name: self._shrunk(ratios, between) for name, ratios in history.ratios.items()}

    def _shrunk(self, ratios: Ratios, between: float) -> Pace:
        squares = ratios.squares() + _PRIOR_TASKS * self.shop.spread * self.shop.spread
        within = squares / (ratios.count - 1.0 + _PRIOR_TASKS)
        trust = ratios.count / (ratios.count + within / between)
        mean = ratios.mean * math.exp((1.0 - trust) * math.log(self.shop.mean / ratios.mean))
        return Pace(mean, math.sqrt(within), ratios.count)

    def of(self, resource: str) -> Pace:
        return self.paces.get(resource, self.shop)

    def of_task(self, resources: list[str]) -> Pace:
        """That of the resource whose history says most about it, such as the machine and not the crane."""
        best = self.of(resources[0] if resources else NO_RESOURCE)
        for name in resources:
            pace = self.of(name)
            if pace.count and (not best.count or pace.spread < best.spread):
                best = pace
        return best
