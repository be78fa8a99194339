"""Turns bounds on differences into the lags of a simulation, which can only run forwards.

A bound that points backwards, such as "within 10 minutes", holds its instant to what the proven earliest
value of the other demands. That is exact while nothing is late.
"""

from arcwatch.engine.api import INF, RELATIONS, Allen, Gap, Instant, Operation, Ref, Relation, first_reaching


def earliest(ref: Ref) -> int:
    return ref.point.earliest() + ref.offset


class Place:
    def __init__(self, operation: Operation, is_end: bool) -> None:
        self.operation = operation
        self.is_end = is_end
        self.instant = operation.end if is_end else operation.start


class Lags:
    def __init__(self) -> None:
        self.longest: dict[Operation, int] = {}  # upper limits on lengths
        self.awaited_ends: set[Instant] = set()  # those that wait for more than their own start
        self.overlaps: list[tuple[Place, Place, int]] = []  # negative lags from an end

    @staticmethod
    def kept_range(gap: Gap) -> tuple[int, int]:
        ranges, i = gap.ranges, 0
        if len(ranges) > 2:
            i = min(2 * first_reaching(ranges, gap.target.kept() - gap.source.kept()), len(ranges) - 2)
        return ranges[i], ranges[i + 1]

    def add(self, source: Place, target: Place, lo: int, hi: int) -> None:
        """`target - source` lies from lo to hi."""
        operation = source.operation
        if source.instant is target.instant:
            return
        if operation is target.operation:
            if source.is_end:
                self.add(target, source, -hi, -lo)
                return
            self.longest[operation] = min(hi, self.longest.get(operation, INF))
            if not operation.is_work:
                operation.length = max(operation.length, lo)
            elif lo > 0:
                operation.start.precede(operation.end, lo)
            return
        if lo == -INF or (hi <= 0 and (lo < 0 or (target.is_end and not source.is_end))):
            source, target, lo, hi = target, source, -hi, -lo
        if lo >= 0:
            self._follow(source, target, lo)
        elif lo != -INF and hi == INF and source.is_end and not target.is_end:
            self.overlaps.append((source, target, lo))
        elif lo != -INF:
            _hold(source, target, lo)
        if hi != INF:
            _hold(target, source, -hi)

    def _follow(self, source: Place, target: Place, lag: int) -> None:
        source.instant.precede(target.instant, lag)
        if target.is_end:
            self.awaited_ends.add(target.instant)

    def allen(self, allen: Allen, left: Operation, right: Operation) -> None:
        """Keeps to the relation of the kept solution, and to the allowed ones that it can slide into."""
        order = list(RELATIONS.values())
        first = last = order.index(_kept_relation(allen))
        while first and order[first - 1] in allen.relations:
            first -= 1
        while last + 1 < len(order) and order[last + 1] in allen.relations:
            last += 1
        lows = [min([relation.gaps[2 * i] for relation in order[first : last + 1]]) for i in range(4)]
        highs = [max([relation.gaps[2 * i + 1] for relation in order[first : last + 1]]) for i in range(4)]
        # If one ends before the other starts, that says it all.
        for i in [2] if lows[2] >= 0 else [1] if highs[1] <= 0 else [0, 1, 2, 3]:
            self.add(Place(left, i >= 2), Place(right, i % 2 == 1), lows[i], highs[i])

    def finish(self) -> None:
        """Once all lengths are known."""
        for source, target, lag in self.overlaps:
            if -lag < source.operation.length and source.instant not in self.awaited_ends:
                self._follow(source, target, lag)
            else:
                _hold(source, target, lag)
        for operation, longest in self.longest.items():
            start, end = operation.start, operation.end
            waits = end in self.awaited_ends or end.windows is not None
            start.release = max(start.release, (end.earliest if waits else end.release) - longest)
            if operation.is_work and longest != INF:  # it may have to wait for hours that leave it room
                start.release = max(start.release, start.earliest)


def _hold(source: Place, target: Place, lag: int) -> None:
    target.instant.release = max(target.instant.release, source.instant.earliest + lag)


def _kept_relation(allen: Allen) -> Relation:
    left, right = allen.source.variable().ends, allen.target.variable().ends
    for relation in allen.relations:
        if all(relation.allows(i, right[i % 2].kept() - left[i // 2].kept()) for i in range(4)):
            return relation
    return allen.relations[0]
