"""Draws futures until the risks are clear or the work allowed is spent, and sums them up."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Final

from librt.vecs import append, vec
from mypy_extensions import i64

from arcwatch.engine.forecast.draws import BLOCK, USUAL
from arcwatch.engine.forecast.future import Future
from arcwatch.engine.forecast.layout import Layout
from arcwatch.engine.forecast.model import UNKNOWN, Instant, Model, Operation, worked
from arcwatch.engine.forecast.simulation import Simulation
from arcwatch.engine.ranges import INF, MAX_TIME

MOST_STEPS: Final = 250_000  # of one forecast, unless its fewest samples take more
FEWEST_SAMPLES: Final = 8
MOST_SAMPLES: Final = 4 * BLOCK
_CLEAR: Final = 2.5  # standard errors between a risk and a threshold
_MOST_KEPT_OPERATIONS: Final = 1_000_000  # over all futures that are kept whole


class DueDate:
    def __init__(self, id: str, operation: Operation, instant: Instant, limit: int) -> None:
        self.id = id
        self.operation = operation
        self.instant = instant
        self.limit: i64 = limit
        self.times = vec[i64]()  # in each sample
        self.misses: i64 = 0
        instant.due = min(instant.due, limit)

    def risk(self) -> float:
        return float(self.misses) / float(len(self.times))

    def percentiles(self) -> list[int]:
        return _percentiles(sorted(self.times))


def _percentiles(ordered: list[int]) -> list[int]:
    """The 10th, 50th and 90th."""
    return [ordered[len(ordered) // 10], ordered[len(ordered) // 2], ordered[-1 - len(ordered) // 10]]


class Sampler:
    """The first futures are kept whole: as many as `keep`, if memory allows."""

    def __init__(self, model: Model, due_dates: list[DueDate], seed: int, keep: int) -> None:
        self.layout = Layout(model)
        self.simulation = Simulation(self.layout, seed)
        self.due_dates = due_dates
        self.samples: i64 = 0
        self.futures: list[Future] = []
        self.usual: Future | None = None
        self.keep = min(keep, max(FEWEST_SAMPLES, _MOST_KEPT_OPERATIONS // (1 + len(self.layout.operations))))

    def steps(self) -> int:
        return self.simulation.steps

    def draw(self) -> None:
        future = self.simulation.run(self.samples)
        self.samples += 1
        if len(self.futures) < self.keep:
            self.futures.append(future)
        for due in self.due_dates:
            time = future.at(due.instant)
            due.times = append(due.times, time)
            if time > due.limit:
                due.misses += 1

    def draw_until_clear(self, thresholds: list[float]) -> None:
        self.draw()
        while self.simulation.draws.is_random and self.samples < MOST_SAMPLES:
            spent = self.simulation.steps
            if self.samples >= FEWEST_SAMPLES and spent + spent // self.samples > MOST_STEPS:
                return
            if self.samples % BLOCK == 0 and all(self._is_clear(threshold) for threshold in thresholds):
                return
            self.draw()

    def draw_exactly(self, samples: int, expired: Callable[[], bool]) -> None:
        """Or fewer, if time runs out or all would be the same."""
        self.draw()
        while self.simulation.draws.is_random and self.samples < samples and not expired():
            self.draw()

    def _is_clear(self, threshold: float) -> bool:
        margin = _CLEAR * math.sqrt(threshold * (1.0 - threshold) / float(self.samples))
        return all(abs(due.risk() - threshold) >= margin for due in self.due_dates)

    def percentiles(self, instant: Instant) -> list[int]:
        times: list[int] = sorted([future.at(instant) for future in self.futures])
        return _percentiles(times)

    def setup(self, operation: Operation) -> int:
        """The median changeover before one that has not started."""
        setups: list[int] = sorted([future.setup[operation.start.node >> 1] for future in self.futures])
        return max(0, setups[len(setups) // 2])

    def typical(self, due: DueDate, expected: int) -> Future:
        """A future to explain the due date by: the usual one, unless only bad luck makes it late."""
        if self.usual is None:
            self.usual = self.simulation.run(USUAL) if self.simulation.draws.is_random else self.futures[0]
        if self.usual.at(due.instant) > due.limit or expected <= due.limit:
            return self.usual
        futures = self.futures[:FEWEST_SAMPLES]
        distances: list[int] = [abs(int(future.at(due.instant)) - expected) for future in futures]
        return futures[distances.index(min(distances))]

    def loads(self) -> list[float]:
        """For each station, the share of its capacity and working time in use until all work is done."""
        stations = self.layout.stations
        used, offered = [0.0] * len(stations), [0.0] * len(stations)
        for future in self.futures:
            first: i64 = INF
            last: i64 = 0
            for i in range(len(future.queued_at)):
                if self.layout.first_booking[i] < self.layout.first_booking[i + 1]:
                    first = min(first, max(future.time[2 * i], self.layout.present[i]))
                    if future.time[2 * i + 1] <= MAX_TIME:
                        last = max(last, future.time[2 * i + 1])
            if self.layout.now:
                first = min(first, self.layout.now)
            for k, station in enumerate(stations):
                used[k] += future.busy[k]
                offered[k] += float(station.capacity) * float(worked(station.hours, first, last))
        return [min(1.0, used[k] / max(offered[k], 1.0)) for k in range(len(stations))]

    def waiting(self) -> list[int]:
        """For each station, the mean total of working time that operations will yet spend in its queue."""
        layout = self.layout
        totals = [0] * len(layout.stations)
        for future in self.futures:
            for i in range(len(future.queued_at)):
                station, start = future.queued_at[i], future.time[2 * i]
                if station != UNKNOWN and start <= MAX_TIME:
                    joined = max(future.ready[i], layout.present[i])
                    totals[station] += int(worked(layout.stations[station].hours, joined, start))
        return [(total + len(self.futures) // 2) // len(self.futures) for total in totals]
