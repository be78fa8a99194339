"""Removes orders that have been finished for `retire_after`. A tick looks only at those that are ripe.

A group is examined again after each change to it. Once its mandatory work is finished, it waits in a heap
under the last time that was observed in it. From there it becomes ripe, and stays so while anything holds it.
"""

from heapq import heappop, heappush

from arcwatch.engine.api import Active, Constraint, Variable
from arcwatch.protocol.plan.declaration import Declaration, declaration_of, group_of
from arcwatch.protocol.plan.finishing import begun_followers, is_finished, is_presumed, linked, presumed_by
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.removing import whole_group
from arcwatch.protocol.plan.wording import MOST_ITEMS, listed
from arcwatch.protocol.times import UNIT_MS


class Retirement:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.changed: dict[str, None] = {}
        self.filed: dict[str, int] = {}  # the groups in the heap; its other entries are out of date
        self.heap: list[tuple[int, str]] = []
        self.ripe: dict[str, Constraint | None] = {}  # with the constraint that last tied it

    def start_afresh(self) -> None:
        self.changed = (
            {} if self.ledger.settings.retire_after_ms is None else dict.fromkeys(self.ledger.groups)
        )
        self.filed, self.heap, self.ripe = {}, [], {}

    def follow(self) -> None:
        """Notes the groups that the accepted event has changed."""
        ledger = self.ledger
        if ledger.settings.retire_after_ms is None:
            return
        variables = [declaration.variable for declaration in ledger.redeclared]
        for variable in variables + [variable for c in ledger.edited for variable in c.variables()]:
            group = group_of(variable)
            if group is not None:
                self.changed[group] = None

    def due(self, now: int) -> list[str]:
        """The groups that a tick to this time retires. Asking changes no later answer."""
        settings = self.ledger.settings
        if settings.retire_after_ms is None:
            return []
        latest = now + (-settings.retire_after_ms) // UNIT_MS[settings.unit]
        for group in self.changed:
            self._file(group)
        self.changed.clear()
        while self.heap and self.heap[0][0] <= latest:
            time, group = heappop(self.heap)
            if self.filed.get(group) == time:
                del self.filed[group]
                self.ripe[group] = None
        return sorted([group for group in list(self.ripe) if self._may_leave(group, latest)])

    def retire(self, groups: list[str]) -> None:
        ledger = self.ledger
        for group in groups:
            del self.ripe[group]
            leaving = whole_group(ledger, group)
            self._keep_presumptions(leaving)
            for name, declaration in leaving.items():
                ledger.remove(declaration)
                ledger.retired.remember(name, group)
        ledger.retired.trim()

    def _keep_presumptions(self, leaving: dict[str, Declaration]) -> None:
        """What an order showed to be done stays so when the order retires."""
        ledger = self.ledger
        tasks = [one.variable for one in leaving.values() if one.variable.ends and not one.variable.members]
        for leader in [leader for task in tasks for leader in linked(ledger, task, False)]:
            if leader.name not in leaving and is_presumed(ledger, leader):
                time = max(presumed_by(ledger, leader), ledger.observed(leader.start()) + 1)
                ledger.presumed[leader.name] = time

    def _is_presumed_after(self, task: Variable, group: str, latest: int) -> bool:
        """A follower in the group has its own, later time, which spares the walk."""
        ledger = self.ledger
        if not is_presumed(ledger, task) or any(
            group_of(one) == group for one, _ in begun_followers(ledger, task)
        ):
            return False
        return presumed_by(ledger, task) > latest

    def _file(self, group: str) -> None:
        self.ripe.pop(group, None)
        before, last = self.filed.pop(group, -1), -1
        # The newest is the likeliest to be unfinished.
        for declaration in reversed(self.ledger.groups.get(group, {}).values()):
            variable = declaration.variable
            if variable.presence is None and self._is_awaited(variable):
                return
            last = max(last, self._last_report(variable))
        if group in self.ledger.groups:
            self.filed[group] = max(last, 0)
            if self.filed[group] != before:
                heappush(self.heap, (self.filed[group], group))

    def _last_report(self, variable: Variable) -> int:
        instants = [ref for one in variable.members or [variable] if one.timed for ref in one.refs]
        return max([self.ledger.observed(ref) for ref in instants], default=-1)

    def _is_awaited(self, variable: Variable) -> bool:
        """Whether it is work, or a tracked instant, that has yet to be finished."""
        ledger = self.ledger
        if not (variable.ends or declaration_of(variable).tracked) or is_finished(ledger, variable):
            return False
        if variable.name in ledger.composite_of:
            return self._is_awaited(ledger.declarations[ledger.composite_of[variable.name]].variable)
        # An activation in the event in hand has not reached `is_active` yet.
        return (
            variable.is_active()
            or self._last_report(variable) >= 0
            or any(
                isinstance(c, Active) and c.live and c.variable is variable and c.when is None
                for c in variable.mentions
            )
        )

    def _may_leave(self, group: str, latest: int) -> bool:
        tie = self.ripe[group]
        if tie is not None and self._ties(tie, group):
            return False
        leaving = whole_group(self.ledger, group)
        variables = [declaration.variable for declaration in leaving.values()]
        if any(self._is_awaited(v) or self._last_report(v) > latest for v in variables):
            return False
        if any(self._is_presumed_after(v, group, latest) for v in variables if not v.is_impossible()):
            return False
        if not _has_taken_place(self.ledger, variables) or not _is_whole(self.ledger, leaving):
            return False
        for variable in variables:
            for constraint in variable.mentions:
                if self._ties(constraint, group):
                    self.ripe[group] = constraint
                    return False
        return True

    def _ties(self, constraint: Constraint, group: str) -> bool:
        """Whether it reaches unfinished work outside the group, or an instant that is still open."""
        if not constraint.live:
            return False
        for variable in constraint.variables():
            if group_of(variable) == group or is_finished(self.ledger, variable):
                continue
            if variable.ends and self._is_awaited(variable):
                return True
            if variable.timed and not variable.ends and not _is_fixed(declaration_of(variable)):
                return True
        return False


def ignored_note(group: str, names: list[str]) -> str:
    named = listed(names, "and") if len(names) <= MOST_ITEMS else f"{len(names)} of its variables"
    return (
        f"The order {group} has retired, so what names {named} had no effect. To use a name again, remove it."
    )


def _is_fixed(point: Declaration) -> bool:
    window = point.fields.get("window")
    return window is not None and window[0] == window[1]


def _has_taken_place(ledger: Ledger, variables: list[Variable]) -> bool:
    """Some task is finished. In a group without tasks, every point must be."""
    tasks = [variable for variable in variables if variable.ends]
    if tasks:
        return any(is_finished(ledger, task) for task in tasks)
    points = [variable for variable in variables if variable.timed]
    return bool(points) and all(is_finished(ledger, point) for point in points)


def _is_whole(ledger: Ledger, leaving: dict[str, Declaration]) -> bool:
    """No member would leave before its composite."""
    return all(ledger.composite_of.get(name, name) in leaving for name in leaving)
