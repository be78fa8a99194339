"""Pruning on a resource of capacity 1: a task that cannot end before another must start comes after it.

Each such order becomes an edge of the graph once it moves a bound. One sweep in the order of latest starts
finds them all, and the same sweep with time reversed tightens the upper bounds.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from mypy_extensions import i64

from arcwatch.engine.ranges import INF
from arcwatch.engine.rules.gate import is_closed, is_open
from arcwatch.engine.store.cells import OFF, UNBOUNDED, Bound, Cell, Edge, Group
from arcwatch.engine.store.rule import Rule
from arcwatch.engine.store.store import Store

if TYPE_CHECKING:
    from arcwatch.engine.resources.resource import Claim, Resource

_STEPS_BEFORE_A_LEAP: Final = 3


class View:
    """A claim in one direction of time. Backwards, its `front` is its negated latest end."""

    def __init__(self, claim: Claim, front: Bound, front_offset: i64, back: Bound, back_offset: i64) -> None:
        self.claim = claim
        self.front = front
        self.front_offset = front_offset
        self.back = back
        self.back_offset = back_offset
        self.mirror = self
        # Within one sweep:
        self.latest: i64 = 0  # start
        self.blocks = False  # it surely uses the resource, and has a latest start
        self.busy_until: i64 = 0  # the greatest earliest end of the blockers up to it
        self.last_to_end = self  # the one of those that has it
        self.gap: i64 = 0  # from that of the blockers before it to its latest start
        self.wider: i64 = -1  # the place of the next blocker with a wider gap

    def start(self) -> i64:
        return self.front.value + self.front_offset

    def end(self) -> i64:
        return self.back.value + self.back_offset

    def setup_before(self, later: View) -> i64:
        if self.front.upper:
            return later.claim.setup_before(self.claim)
        return self.claim.setup_before(later.claim)

    def cells(self) -> list[Cell]:
        """What shows that it uses the resource, and how soon it ends."""
        cells: list[Cell] = [self.claim.token, self.back]
        return cells if self.claim.gate is None else cells + self.claim.gate.cells


class Order(Rule):
    """The reason for an edge from one task on a resource to another."""

    def __init__(self, first: Claim, second: Claim, cells: list[Cell]) -> None:
        super().__init__(None, None)
        self.once = True
        self.cells = cells
        self.link = [Edge(first.end.low, second.start.low, None, self)]

    def inputs(self) -> list[Cell]:
        return self.cells

    def edges(self) -> list[Edge]:
        return self.link


class Precedences(Rule):
    def __init__(self, resource: Resource) -> None:
        super().__init__(None, None)
        self.resource = resource
        # Within one sweep:
        self.blockers: list[View] = []  # those passed so far, by latest start
        self.unmatched: list[View] = []  # those of them with no wider gap after theirs
        self.groups: list[Group] = []  # for each of the first so many, all that is known up to it

    def propagate(self, store: Store) -> None:
        claims = self.resource.current()
        store.revisions += len(claims)
        if len(claims) < 2 or self.resource.capacity != 1:
            return
        self._sweep(store, [claim.forward for claim in claims])
        self._sweep(store, [claim.backward for claim in claims if claim.start.high.value != UNBOUNDED])

    def _sweep(self, store: Store, views: list[View]) -> None:
        last_end: i64 = -INF
        first_latest: i64 = INF
        for view in views:
            view.latest = -view.mirror.end()
            view.blocks = view.claim.start.high.value != UNBOUNDED and is_open(view.claim.gate)
            last_end = max(last_end, view.end())
            if view.blocks:
                first_latest = min(first_latest, view.latest)
        if last_end <= first_latest:
            return
        views.sort(key=_latest)
        for i in range(len(views)):
            view = views[i]
            if not view.claim.is_fixed():
                self._delay(store, view)
                later = i + 1
                while later < len(views) and views[later].latest < view.end():
                    if views[later].blocks and _reach(views[later], view) > view.start():
                        _order(store, views[later], view, None)
                    later += 1
                store.revisions += later - i - 1
            if view.blocks:
                self._add_blocker(view)
        self.blockers.clear()
        self.unmatched.clear()
        self.groups.clear()

    def _add_blocker(self, view: View) -> None:
        view.busy_until, view.last_to_end, view.gap, view.wider = view.end(), view, INF, -1
        if self.blockers:
            previous = self.blockers[-1]
            view.gap = view.latest - previous.busy_until
            if previous.busy_until > view.busy_until:
                view.busy_until, view.last_to_end = previous.busy_until, previous.last_to_end
        while self.unmatched and self.unmatched[-1].gap < view.gap:
            self.unmatched.pop().wider = len(self.blockers)
        self.unmatched.append(view)
        self.blockers.append(view)

    def _count_before(self, time: i64) -> i64:
        low: i64 = 0
        high: i64 = len(self.blockers)
        while low < high:
            middle = (low + high) >> 1
            if self.blockers[middle].latest < time:
                low = middle + 1
            else:
                high = middle
        return low

    def _delay(self, store: Store, view: View) -> None:
        """Past the blockers that must come first. Each delay may bring it up against the next."""
        steps: i64 = 0
        while not store.failed:
            count = self._count_before(view.end())
            best: View | None = None
            reach = view.start()
            i = count
            while i and self.blockers[i - 1].busy_until + self.resource.longest_setup > reach:
                i -= 1
                if _reach(self.blockers[i], view) > reach:
                    best, reach = self.blockers[i], _reach(self.blockers[i], view)
            store.revisions += count - i
            if best is None or not _order(store, best, view, None):
                return
            steps += 1
            if steps >= _STEPS_BEFORE_A_LEAP and not store.failed:
                self._leap(store, view, count)

    def _leap(self, store: Store, view: View, place: i64) -> None:
        """Past a whole run of blockers with no gap for it. One by one, a tight queue would be quadratic."""
        claim, blockers = view.claim, self.blockers
        if claim.started or any(c is not claim and c.resource is claim.resource for c in claim.task.claims):
            return
        shortest = claim.shortest()
        length = claim.offset if shortest is None else shortest.push
        stop = place
        while stop < len(blockers) and blockers[stop].gap < length:
            stop = len(blockers) if blockers[stop].wider < 0 else blockers[stop].wider
            store.revisions += 1
        if stop == place or blockers[stop - 1].busy_until <= view.start():
            return
        while len(self.groups) < stop:
            blocker = blockers[len(self.groups)]
            self.groups.append(store.group([*self.groups[-1:], blocker.mirror.back, *blocker.cells()]))
        grounds: list[Cell] = [self.groups[stop - 1]]
        if shortest is not None and shortest.owner is not None:
            grounds.append(store.token(shortest.owner))
        _order(store, blockers[stop - 1].last_to_end, view, grounds)


def _latest(view: View) -> int:
    return view.latest


def _reach(blocker: View, view: View) -> i64:
    return -INF if blocker.claim.is_exempt(view.claim) else blocker.end() + blocker.setup_before(view)


def _order(store: Store, blocker: View, view: View, grounds: list[Cell] | None) -> bool:
    """Puts the view after the blocker. False if that did not move it."""
    claim, before = view.claim, view.start()
    if is_closed(claim.gate) or not is_open(blocker.claim.gate):
        return False
    if grounds is None:
        grounds = [blocker.claim.token, blocker.mirror.back]
        if blocker.claim.gate is not None:
            grounds += blocker.claim.gate.cells
    backwards, sure = view.front.upper, is_open(claim.gate)
    first, second = (claim, blocker.claim) if backwards else (blocker.claim, claim)
    order = Order(first, second, grounds + view.cells())
    weight = first.offset + first.setup_before(second)
    # A task that may not take place is moved, and moves no other.
    store.impose(
        order.link[0], weight if sure or not backwards else OFF, weight if sure or backwards else OFF, order
    )
    store.spread()
    return view.start() > before
