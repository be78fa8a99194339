"""Repairs that a plant can make: overtime, a shorter downtime, another machine and more capacity."""

from typing import Any, Final

from arcwatch.engine.api import INF, Hold, Ranges, Uses, merged, pairs_of
from arcwatch.protocol.limits import MAX_TIME
from arcwatch.protocol.plan.explaining.queues import queues_of
from arcwatch.protocol.plan.explaining.standstills import Standstills
from arcwatch.protocol.plan.fields import Event
from arcwatch.protocol.plan.kinds.registry import describe
from arcwatch.protocol.plan.observing import resources_of
from arcwatch.protocol.plan.plant.periods import show_periods
from arcwatch.protocol.plan.repairs.trials import Option, Trials
from arcwatch.protocol.plan.wording import MOST_ITEMS, Words, listed
from arcwatch.protocol.times import UNIT_MS

_MOST_OF_A_SORT: Final = 3
_MOST_MACHINES_ADDED: Final = 3
_FURTHEST_OVERTIME_MS: Final = 56 * 86_400_000  # before the time for which it is needed


class PlantRepairs:
    """It reads all that it needs of the conflict at once, since every trial moves the plan."""

    def __init__(self, trials: Trials, words: Words, hold: Hold, step: int) -> None:
        self.trials = trials
        self.ledger = ledger = trials.plan.ledger
        self.words = words
        self.step = step
        self.guess = max(hold.shortfall, 1)
        self.options: list[Option] = []
        held, members = hold.constraint, hold.conflict.members
        self.due: int = held.due()
        self.standstills = Standstills(ledger, members, 0 if self.due == INF else self.due + hold.shortfall)
        queues = queues_of(ledger, held, members)
        self.crowded = {queue.resource.name: max([uses.demand for uses in queue.users]) for queue in queues}
        ranked = [
            (not q.is_own(uses.task), -q.length(uses.task), uses.id) for q in queues for uses in q.users
        ]
        candidates = [ledger.constraints[id] for _, _, id in sorted(ranked)]
        down = {downtime["resource"] for downtime in self.standstills.downtimes.values()}
        for variable in dict.fromkeys([variable for member in members for variable in member.variables()]):
            candidates += [
                c for c in variable.mentions if c.live and isinstance(c, Uses) and c.resource in down
            ]
        self.movable = [c for c in dict.fromkeys(candidates) if isinstance(c, Uses) and not _has_started(c)]
        if isinstance(held, Uses) and held.demand > 1:
            self.crowded.setdefault(held.resource, held.demand)

    def try_out(self) -> list[Option]:
        calendars = sorted(self.standstills.calendars)
        for name in calendars[:_MOST_OF_A_SORT]:
            self._overtime([name])
        if len(calendars) > 1 and not self.options:
            self._overtime(calendars)
        for id in sorted(self.standstills.downtimes)[:_MOST_OF_A_SORT]:
            self._mend(id, self.standstills.downtimes[id])
        for uses in self.movable[:_MOST_OF_A_SORT]:
            self._move(uses)
        for name in list(self.crowded)[:_MOST_OF_A_SORT]:
            self._enlarge(name, self.crowded[name])
        return self.options

    def _offer(self, id: str, action: str, by: int, event: Event, message: str) -> None:
        self.options.append(Option(id, action, by, event, message, self.trials.effects))

    def _overtime(self, calendars: list[str]) -> None:
        """Opens closed time from the present on until that is enough, and then drops what came too early."""
        ledger, trials, words = self.ledger, self.trials, self.words
        last = min(self.standstills.last, self.due, MAX_TIME)
        first = max(
            self.standstills.first,
            ledger.now or 0,
            last - _FURTHEST_OVERTIME_MS // UNIT_MS[ledger.settings.unit],
        )
        first -= first % self.step
        each = [ledger.plant.closed(name, first, last - 1, ledger.settings) for name in calendars]
        closed = merged([pair for ranges in each for pair in pairs_of(ranges)])

        def opening(periods: Ranges) -> Event:
            more = show_periods(periods)
            return _as_one(
                [
                    {
                        "op": "calendar",
                        "name": name,
                        "open": ledger.plant.calendars[name].get("open", []) + more,
                    }
                    for name in calendars
                ]
            )

        def opening_first(amount: int) -> Event:
            return opening(_first_part(closed, amount))

        if not closed or not trials.clears(opening(closed)):
            return
        amount = trials.least(opening_first, [self.guess], _size(closed), self.step)
        if not amount:
            return
        periods = _first_part(closed, amount)
        while len(periods) > 2 and trials.clears(opening(periods[2:])):
            periods = periods[2:]
        words.in_sentence, words.day = True, None
        spans = [f"from {words.time(lo)} until {words.time(hi + 1)}" for lo, hi in pairs_of(periods)]
        words.in_sentence = False
        when = (
            listed(spans, "and")
            if len(spans) <= MOST_ITEMS
            else f"in {len(spans)} periods, the first {spans[0]}"
        )
        message = f"Work {words.work(_size(periods))} of overtime on {listed(calendars, 'and')}, {when}."
        self._offer(calendars[0], "overtime", _size(periods), opening(periods), message)

    def _mend(self, id: str, downtime: dict[str, Any]) -> None:
        begin, end = downtime["during"]
        soonest = max(begin or 0, self.ledger.now or 0)
        latest: int = min(self.standstills.last, self.due, MAX_TIME) if end is None else end

        def ending(by: int) -> Event:
            return {
                "op": "downtime",
                "id": id,
                "resource": downtime["resource"],
                "during": [begin, latest - by],
            }

        if latest <= soonest:
            return
        if end is None and self.due == INF:  # any end would do, however far off, so none is the latest
            by = latest - soonest if self.trials.clears(ending(latest - soonest)) else 0
        else:
            by = self.trials.least(ending, [self.guess], latest - soonest, self.step)
        if by:
            sooner = "" if end is None else f", {self.words.amount(by)} sooner"
            message = f"Have {downtime['resource']} working by {self.words.time(latest - by)}{sooner}."
            self._offer(id, "shorten", 0 if end is None else by, ending(by), message)

    def _move(self, uses: Uses) -> None:
        """To a machine that some composite has as an alternative, or else to a new one like this."""
        plant, moved = self.ledger.plant, {"op": "add", "id": uses.id, **describe(uses)}
        own = [name for variable in uses.task.family() for name in resources_of(variable)]
        for name in [name for name in self._alternatives(uses.resource) if name not in own][:_MOST_OF_A_SORT]:
            if self.trials.clears(moved | {"resource": name}):
                self._offer(
                    uses.id,
                    "move",
                    0,
                    moved | {"resource": name},
                    f"Move {uses.task.name} from {uses.resource} to {name}.",
                )
                return
        spare = {
            "op": "resource",
            "name": f"another {uses.resource}",
            **plant.resources.get(uses.resource, {}),
        }
        event = _as_one([spare | {"capacity": uses.demand}, moved | {"resource": spare["name"]}])
        if self.trials.clears(event):
            self._offer(
                uses.id,
                "move",
                0,
                event,
                f"Run {uses.task.name} on another machine like {uses.resource}.",
            )

    def _alternatives(self, resource: str) -> list[str]:
        found: set[str] = set()
        for uses in self.ledger.network.resources[resource].users:
            composite = uses.refs()[0].variable().composite
            for member in [] if composite is None else composite.members:
                names = resources_of(member)
                found.update([] if resource in names else names)
        return sorted(found)

    def _enlarge(self, name: str, demand: int) -> None:
        declared = self.ledger.plant.resources.get(name, {})
        capacity: int = declared.get("capacity", 1)

        def enlarged(by: int) -> Event:
            event = {"op": "resource", "name": name, "capacity": capacity + by}
            return event | {"setup": None} if "setup" in declared else event

        by = self.trials.least(enlarged, [1], _MOST_MACHINES_ADDED * demand, 1)
        if by:
            setups = ", with no changeovers" if "setup" in declared else ""
            self._offer(
                name,
                "capacity",
                by,
                enlarged(by),
                f"Raise the capacity of {name} from {capacity} to {capacity + by}{setups}.",
            )


def _has_started(uses: Uses) -> bool:
    return any(task.started for task in uses.task.members or [uses.task])


def _as_one(events: list[Any]) -> Event:
    return events[0] if len(events) == 1 else {"op": "batch", "events": events}


def _size(ranges: Ranges) -> int:
    return sum([hi - lo + 1 for lo, hi in pairs_of(ranges)])


def _first_part(ranges: Ranges, amount: int) -> Ranges:
    part: Ranges = []
    for lo, hi in pairs_of(ranges):
        if amount > 0:
            part += [lo, min(hi, lo + amount - 1)]
        amount -= hi - lo + 1
    return part
