"""The tasks of a conflict that compete for one resource: their work against the time that it has."""

from arcwatch.engine.api import INF, Constraint, Distance, Resource, Uses, Variable, Work
from arcwatch.protocol.plan.declaration import group_of
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.wording import MOST_ITEMS, Words, listed


class Queue:
    """`late` is the variable of a held due date, which counts for it and for all unbounded work."""

    def __init__(self, ledger: Ledger, users: list[Uses], late: Variable | None, due: int) -> None:
        self.ledger = ledger
        self.resource: Resource = ledger.network.resources[users[0].resource]
        self.users = list({uses.task: uses for uses in users}.values())
        self.late = late
        self.due = due
        tasks = [uses.task for uses in self.users]
        self.first: int = min(
            [task.start().point.earliest() for task in [t for t in tasks if not t.started] or tasks]
        )
        self.last: int = max([self._latest_end(task) for task in tasks])
        self.work: int = sum([self.length(uses.task) * uses.demand for uses in self.users])
        self.time: int = INF
        if self.last < INF and all(uses.task.is_active() and uses.when is None for uses in self.users):
            self.time = self.resource.hours.worked(self.first, self.last) * self.resource.capacity

    def _latest_end(self, task: Variable) -> int:
        latest: int = task.end().point.latest()
        latest = INF if latest == INF else latest + task.end().offset
        return min(latest, self.due) if latest == INF or self.is_own(task) else latest

    def is_own(self, task: Variable) -> bool:
        return task is self.late or (task.composite is not None and task.composite is self.late)

    def length(self, task: Variable) -> int:
        """The least that it takes of the resource's time, from the first start on."""
        if task.members:
            return min(
                [self.length(member) for member in task.members if not member.is_impossible()], default=0
            )
        start, end = task.start().point.earliest(), task.end().point.earliest() + task.end().offset
        if task.started:
            return (task.hours or self.resource.hours).worked(max(start, self.first), end)
        duration = self.ledger.constraints.get("duration:" + task.name)
        if isinstance(duration, Work):
            return duration.amount
        return max(duration.ranges[0], 1) if isinstance(duration, Distance) else max(task.end().offset, 1)

    def is_overloaded(self) -> bool:
        return self.work > self.time

    def phrase(self, words: Words) -> str:
        name, tasks = self.resource.name, [uses.task for uses in self.users]
        if self.is_overloaded():
            by = "then" if self.last == self.due else words.time(self.last)
            work, time = words.work(self.work), words.work(self.time)
            return f"{name} has {work} of work due by {by} ({_names(tasks)}) and {time} to do it"
        own = None if self.late is None else group_of(self.late)
        others = [t for t in tasks if not self.is_own(t) and (own is None or group_of(t) != own)]
        others = others or [task for task in tasks if not self.is_own(task)]
        families = {uses.family for uses in self.users if uses.family}
        setups = (
            " plus changeovers" if any(self.resource.setup(a, b) for a in families for b in families) else ""
        )
        work = words.work(sum([self.length(task) for task in others]))
        if self.late is None:
            return f"{name} has to fit in {work} of work{setups} ({_names(others)})"
        return f"it waits for {name}, which also has {work} of work{setups} for {_names(others)}"


def queues_of(ledger: Ledger, held: Constraint, members: list[Constraint]) -> list[Queue]:
    """The overloaded ones first, and then those with the most work."""
    users: dict[str, list[Uses]] = {}
    for member in members:
        if isinstance(member, Uses):
            users.setdefault(member.resource, []).append(member)
    late = None if held.due() == INF else held.refs()[0].variable()
    queues = [
        Queue(ledger, one, late, held.due()) for one in users.values() if len({u.task for u in one}) > 1
    ]
    return sorted(queues, key=_urgency)


def _urgency(queue: Queue) -> tuple[bool, int]:
    return not queue.is_overloaded(), -queue.work


def _names(tasks: list[Variable]) -> str:
    if len(tasks) <= MOST_ITEMS:
        return listed([task.name for task in tasks], "and")
    groups = {group_of(task) for task in tasks}
    orders = sorted([group for group in groups if group is not None])
    if len(orders) < len(groups):
        return f"{len(tasks):,} tasks"
    return f"{len(tasks):,} tasks of " + (
        listed(orders, "and") if len(orders) <= MOST_ITEMS else f"{len(orders):,} orders"
    )
