"""Bounds along differences: Cervoni, Cesta and Oddi's propagation with early cycle detection.

Changes spread in waves, first in, first out. When a bound rises a second time within a wave, the
part of the dependency tree below it is taken apart (Tarjan's subtree disassembly). That skips work
which is already out of date, and meets the raising bound itself exactly when there is a cycle.

Once a wave is wide, the bound with the least room of those that a scan newly raises goes ahead of the
queue. A conflict usually lies that way, and each bound gets at most one such extra turn.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from librt.vecs import append, pop
from mypy_extensions import i64

from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.store.cells import OFF, UNBOUNDED, Bound, Cell, Edge
from arcwatch.engine.store.curves import Curve, Laps, Leg

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint

# Marks of a bound during a retraction.
RESET: Final = 0
AWAITED: Final = 1  # reset, and a bound that was derived before it may gain from it

_WIDE: Final = 24  # bounds; a smaller wave keeps its order, which finds shorter conflicts


class Graph:
    def __init__(self) -> None:
        self.stamp: i64 = 0
        self.revisions: i64 = 0
        self.waves: i64 = 0
        self.failed = False
        self.probe: Constraint | None = None  # while set, a wave only looks for cycles among its betters
        self.queue: list[Bound] = []
        self.wave: list[Bound] = []  # raised since the queue was last empty
        self.roots: list[Bound] = []  # where new edges started this wave

    def changed(self, cell: Cell) -> None:
        raise NotImplementedError

    def overrun(self, bound: Bound) -> None:
        """The bound has passed its twin, or lies on a cycle that would raise it for ever."""
        raise NotImplementedError

    def connect(self, edge: Edge, push: i64, pull: i64) -> None:
        """Attaches the edge or raises its weights, and starts a wave from it."""
        self._attach(edge, push, pull)
        self.revise(edge)

    def connect_curve(self, edge: Edge, curve: Curve) -> None:
        self.attach_curve(edge, curve)
        self.revise(edge)

    def attach_curve(self, edge: Edge, curve: Curve) -> None:
        edge.curve = curve
        self._attach(edge, curve.least, curve.least)

    def _attach(self, edge: Edge, push: i64, pull: i64) -> None:
        tail, head = edge.tail_high.twin, edge.head
        if not edge.attached:
            edge.attached = True
            # The origin and the clock belong to no variable. No wave leaves them, so they list no edges.
            if tail.variable is not None:
                edge.out_slot = len(tail.edges)
                tail.edges = append(tail.edges, edge)
            if head.variable is not None:
                edge.in_slot = len(head.twin.edges)
                head.twin.edges = append(head.twin.edges, edge)
        edge.push = push
        edge.pull = pull

    def revise(self, edge: Edge) -> None:
        self.revisions += 1
        self._start(edge, edge.tail_high.twin, edge.head)
        self._start(edge, edge.head.twin, edge.tail_high)

    def _start(self, edge: Edge, source: Bound, target: Bound) -> None:
        reach = edge.reach(source.value, source.upper)
        if reach > target.value and source.value != UNBOUNDED and not self.failed:
            if not source.scanned:
                source.scanned = True
                self.roots.append(source)
            self.lift(target, reach, edge, source)

    def disconnect(self, edge: Edge) -> None:
        if edge.out_slot >= 0:
            tail = edge.tail_high.twin
            tail.edges, last = pop(tail.edges)
            if last is not edge:
                tail.edges[edge.out_slot] = last
                last.out_slot = edge.out_slot
        if edge.in_slot >= 0:
            head_high = edge.head.twin
            head_high.edges, last = pop(head_high.edges)
            if last is not edge:
                head_high.edges[edge.in_slot] = last
                last.in_slot = edge.in_slot
        edge.attached = edge.pushed = edge.pulled = False
        edge.push = edge.pull = OFF

    def lift(self, bound: Bound, value: i64, edge: Edge, source: Bound) -> None:
        probe = self.probe
        if bound.frozen or (probe is not None and not _is_probed(bound, edge, probe)):
            return
        cycle = bound.scanned and self._disassemble(bound, source if edge.curve is None else None)
        if not bound.raised:
            bound.raised = True
            bound.old_value = bound.value
            bound.old_parent = bound.parent
            bound.old_mixed = bound.mixed
            bound.old_stamp = bound.stamp
            self.wave.append(bound)
        self._record(bound, value, edge, source)
        bound.detached = False
        if edge.curve is not None:
            value = self._skip_laps(bound, edge.curve)
        if cycle or (probe is None and (value + bound.twin.value > 0 or value > MAX_TIME)):
            self.overrun(bound)
        elif not bound.queued:
            bound.queued = True
            self.queue.append(bound)

    def _skip_laps(self, bound: Bound, curve: Curve) -> i64:
        """If the curve keeps raising the bound around a cycle, goes at once to where that ends."""
        if not curve.laps:
            curve.laps = [Laps(), Laps()]
        laps = curve.laps[1 if bound.upper else 0]
        if laps.is_suspicious(self.waves, bound.value):
            legs = self._cycle_through(bound)
            if legs:
                bound.value = laps.follow(legs, bound.value, bound.upper)
        return bound.value

    def _cycle_through(self, bound: Bound) -> list[Leg]:
        """Along the parents, with the loops on the way; or else the bound's own loops."""
        upper = bound.upper
        path = [bound]
        while len(path) <= len(self.wave):
            parent = path[-1].parent
            if parent is None or not path[-1].raised or parent.is_loop():
                break
            if parent.source(upper) is bound:
                return [leg for step in reversed(path) for leg in _legs_into(step, step.parent)]
            path.append(parent.source(upper))
        return _legs_into(bound, None)

    def _disassemble(self, root: Bound, source: Bound | None) -> bool:
        """Detaches what will surely rise with the root. True if the source is among it."""
        upper = root.upper
        root.scanned = False
        stack = [root]
        while stack:
            for edge in stack.pop().edges:
                child = edge.tail_high if upper else edge.head
                if child.parent is edge and child.raised and not child.detached and child is not root:
                    if edge.curve is not None or child.rounded:
                        continue
                    if child is source:
                        return True
                    child.detached = True
                    if child.scanned:
                        child.scanned = False
                        stack.append(child)
        return root is source

    def spread(self) -> None:
        """Runs the wave to its end, or to a failure."""
        queue = self.queue
        done: i64 = 0
        while done < len(queue) and not self.failed:
            bound: Bound | None = queue[done]
            done += 1
            while bound is not None and bound.queued:
                bound.queued = False
                bound = None if bound.detached or bound.frozen else self._scan(bound)
        if not self.failed and self.probe is None:
            self.end_wave()

    def _scan(self, bound: Bound) -> Bound | None:
        """Returns the bound that goes ahead of the queue."""
        tightest: Bound | None = None
        least_room: i64 = INF if len(self.wave) >= _WIDE else -INF
        bound.scanned = True
        value = bound.value
        upper = bound.upper
        self.revisions += len(bound.edges)
        for edge in bound.edges:
            target = edge.tail_high if upper else edge.head
            if edge.curve is None:
                reach = value + (edge.pull if upper else edge.push)
            else:
                reach = edge.curve.reach(value, upper)
            if reach > target.value:
                if not target.raised and -target.twin.value - reach < least_room:
                    tightest, least_room = target, -target.twin.value - reach
                self.lift(target, reach, edge, bound)
                if self.failed:
                    return None
        return tightest

    def end_wave(self) -> None:
        while self.roots:
            self.roots.pop().scanned = False
        if self.wave:
            self.waves += 1
            for bound in self.wave:
                bound.raised = bound.scanned = bound.detached = bound.queued = False
                if bound.value != bound.old_value:
                    self.changed(bound)
                bound.old_parent = None
            self.wave.clear()
            self.queue.clear()

    def revert_wave(self) -> None:
        for bound in self.wave:
            bound.value = bound.old_value
            bound.parent = bound.old_parent
            bound.mixed = bound.old_mixed
            bound.stamp = bound.old_stamp

    def derive(self, bound: Bound) -> None:
        """Gives a bound that was reset the best value that its edges offer.

        A source that is still to be derived will not pass its old value. So it needs a scan
        afterwards only if that value would give more than this bound has got.
        """
        upper = bound.upper
        value = bound.value
        best: Edge | None = None
        awaited = bound.mark == AWAITED or not bound.plain
        bound.mark = -1
        self.revisions += len(bound.twin.edges)
        for edge in bound.twin.edges:
            if upper:
                edge.pulled = False
                source, weight = edge.head.twin, edge.pull
            else:
                edge.pushed = False
                source, weight = edge.tail_high.twin, edge.push
            reach = source.value + weight
            if edge.curve is not None:
                reach, awaited = edge.reach(source.value, upper), True
            if reach > value and source.value != UNBOUNDED:
                value = reach
                best = edge
            if source.mark == RESET and (source.old_value + weight > value or edge.curve is not None):
                source.mark = AWAITED
        if best is None:
            return
        if awaited:
            self.lift(bound, value, best, best.source(upper))
        else:
            self._record(bound, value, best, best.source(upper))

    def _record(self, bound: Bound, value: i64, edge: Edge, source: Bound) -> None:
        self.stamp += 1
        bound.stamp = self.stamp
        bound.value = value
        bound.rounded = source is bound
        if source is not bound or bound.parent is None:
            bound.parent = edge
        bound.mixed = source.mixed or edge.rule is not None or edge.curve is not None
        if bound.upper:
            edge.pulled = True
        else:
            edge.pushed = True


def _legs_into(bound: Bound, parent: Edge | None) -> list[Leg]:
    upper = bound.upper
    legs = [] if parent is None else [Leg(parent.pull if upper else parent.push, parent.curve)]
    for edge in bound.edges:
        if edge.is_loop() and (edge.pulled if upper else edge.pushed):
            legs.append(Leg(edge.push, edge.curve))
    return legs


def _is_probed(bound: Bound, edge: Edge, probe: Constraint) -> bool:
    owner = edge.owner
    return (
        bound.plain and not bound.upper and owner is not None and owner.simple and not probe.outranks(owner)
    )
