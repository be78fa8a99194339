"""Tabu search on the critical path to the latest operation."""

from __future__ import annotations

from itertools import cycle
from typing import Final

from librt.random import Random
from mypy_extensions import i64

from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.shop.move import Move
from arcwatch.engine.search.shop.neighbourhood import Neighbourhood
from arcwatch.engine.search.shop.operations import Operation, Shop
from arcwatch.engine.search.shop.schedule import Schedule

_MOST_TENURES: Final = (12, 20, 9, 32)  # one for each turn: what suits a shop is not known beforehand


class Tabu:
    def __init__(self, shop: Shop, budget: Budget, random: Random, aim: int) -> None:
        self.budget = budget
        self.random = random
        self.schedule = Schedule(shop, budget)
        self.schedule.aim = aim
        self.neighbourhood = Neighbourhood(self.schedule, random)
        self.tenures = cycle(_MOST_TENURES)
        self.lateness: i64 = 0
        self.record: i64 = INF  # the least lateness so far
        self.found = False
        if all(operation.modes for operation in self.schedule.order):
            if all(operation.mode.starts for operation in self.schedule.order) and self.schedule.load():
                self._judge()
            if self.schedule.draw_up():
                self._judge()

    def improve(self, patience: i64, enough: i64) -> bool:
        """Searches on from its best, until so many steps bring nothing or the makespan is short enough.

        True if it has a new schedule, which meets every deadline and the aim. The aim is then lowered.
        """
        for operation in self.schedule.order:
            operation.set_mode(operation.best_mode)
            operation.start = operation.best_start
        self.neighbourhood.start_afresh(next(self.tenures))
        left = patience if self.record != INF and self.schedule.load() else 0
        while left > 0 and not (self.found and self.schedule.aim < enough) and not self.budget.is_spent():
            standard = (self.schedule.aim, self.record)
            worst = self._judge()
            if standard != (self.schedule.aim, self.record):
                left = patience
            left -= 1
            if not self._step(worst):
                break
        found, self.found = self.found, False
        return found

    def has_met_deadlines(self) -> bool:
        return self.schedule.aim != MAX_TIME

    def _judge(self) -> Operation:
        """Keeps the schedule if it is the best so far. Returns one of the latest operations."""
        schedule = self.schedule
        worst = schedule.order[0]
        most: i64 = -INF
        ties: i64 = 0
        self.budget.spend(len(schedule.order))
        for operation in schedule.order:
            lateness = schedule.lateness(operation)
            if lateness >= most:
                ties = ties + 1 if lateness == most else 1
                most = lateness
                if ties == 1 or not self.random.randrange(ties):
                    worst = operation
        self.lateness = most
        if most < self.record:
            self.record = most
            for operation in schedule.order:
                operation.best_mode, operation.best_start = operation.mode, operation.start
        if most > 0:
            return worst
        self.found, self.record = True, 1
        schedule.aim = max([operation.end() for operation in schedule.order]) - 1
        schedule.look_back(len(schedule.order) - 1)
        return self._judge()

    def _step(self, worst: Operation) -> bool:
        """False if nothing on the critical path can move."""
        self.budget.nodes += 1
        moves = self.neighbourhood.best_moves(worst, self.record - self.lateness)
        if not moves:
            return False
        move = self._try_out(moves) if len(moves) > 1 else moves[0]
        self.neighbourhood.forbid(move, True)
        if not self.schedule.move(move.operation, move.mode, move.places()):
            self.neighbourhood.forbid(move, False)
        return True

    def _try_out(self, moves: list[Move]) -> Move:
        """The move that really leaves the least lateness."""
        best = moves[0]
        least: i64 = INF
        for move in moves:
            lateness = self.schedule.lateness_after(move.operation, move.mode, move.places())
            if lateness == INF:
                self.neighbourhood.forbid(move, False)
            elif lateness < least and (lateness < self.record or not move.forbidden):
                best, least = move, lateness
        return best
