"""The downtimes and calendars that bear on some constraints. They are no members of a conflict."""

from typing import Any

from arcwatch.engine.api import INF, Constraint, Domain, Hours, Uses, Variable, Work
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.observing import resources_of
from arcwatch.protocol.plan.wording import MOST_ITEMS, Words, listed


class Standstills:
    """A task is taken at its earliest times. One that queues for a resource may be there up to `until`."""

    def __init__(self, ledger: Ledger, constraints: list[Constraint], until: int) -> None:
        self.ledger = ledger
        self.downtimes: dict[str, dict[str, Any]] = {}
        self.calendars: dict[str, None] = {}
        self.first: int = INF  # the earliest start of a task that stands still
        self.last = 0  # and the latest end
        if not (ledger.plant.calendars or ledger.plant.downtimes):
            return
        for constraint in constraints:
            if isinstance(constraint, Work):
                self._follow_work(constraint)
            elif isinstance(constraint, Uses):
                for task in constraint.task.members or [constraint.task]:
                    latest = task.end().point.latest() + task.end().offset
                    hours = ledger.network.resources[constraint.resource].hours
                    last = max(_earliest_end(task), latest if latest < INF else until)
                    self._follow(task, [constraint.resource], hours, task.start().point.earliest(), last)

    def _follow_work(self, work: Work) -> None:
        task, hours = work.task, work.task.hours
        if hours is None:
            return
        resources = resources_of(task) + ([] if task.composite is None else resources_of(task.composite))
        first = task.start().point.earliest() if work.since is None else work.since
        last = (
            _earliest_end(task)
            if work.applied
            else max(first, min(hours.finish(first, work.amount), task.end().point.latest()))
        )
        self._follow(task, resources, hours, first, last)

    def _follow(self, task: Variable, resources: list[str], hours: Hours, first: int, last: int) -> None:
        if not task.started and first > 0 and not hours.worked(first - 1, first):
            first = min(first, max(self._ready(task), hours.last_open(first - 1) + 1))  # it may have waited
        closed = 0 if last >= INF else last - first - hours.worked(first, last)
        if closed <= 0 and last < INF:
            return
        self.first, self.last = min(self.first, first), max(self.last, last)
        plant = self.ledger.plant
        for resource in resources:
            for id, downtime in plant.downtimes_of.get(resource, {}).items():
                begin, end = downtime["during"]
                lost = min(last, INF if end is None else end) - max(first, begin or 0)
                if lost > 0:
                    self.downtimes[id] = downtime
                    closed -= lost
        if closed > 0 or (last >= INF and not self.downtimes):
            names = [plant.resources.get(resource, {}).get("calendar") for resource in resources]
            names += [declaration_of(task).fields.get("calendar")] if task.has_work else []
            self.calendars.update({name: None for name in names if name is not None})

    def _ready(self, task: Variable) -> int:
        """It would not have started earlier than this anyway."""
        release = self.ledger.constraints.get("release:" + task.name)
        now = 0 if task.start().awaited is None else self.ledger.now or 0
        return max(now, release.ranges[0]) if isinstance(release, Domain) else now

    def phrases(self, words: Words) -> list[str]:
        downtimes = [self.downtimes[id] for id in sorted(self.downtimes)]
        if len(downtimes) < MOST_ITEMS:
            found = [self._phrase(downtime, words) for downtime in downtimes]
        else:
            names = sorted({downtime["resource"] for downtime in downtimes})
            found = [f"{len(downtimes)} downtimes stop {listed(names, 'and')}"]
        if self.calendars:
            found.append(f"work keeps to the hours of {listed(sorted(self.calendars), 'and')}")
        return found

    def _phrase(self, downtime: dict[str, Any], words: Words) -> str:
        now, (begin, end) = self.ledger.now, downtime["during"]
        is_over = now is not None and end is not None and end <= now
        has_begun = begin is None or (now is not None and begin <= now and not is_over)
        since = "" if has_begun else f" from {words.time(begin)}"
        until = "until further notice" if end is None else f"until {words.time(end)}"
        return f"{downtime['resource']} {'was' if is_over else 'is'} down{since} {until}"


def _earliest_end(task: Variable) -> int:
    return task.end().point.earliest() + task.end().offset
