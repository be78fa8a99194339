"""A warning in words: how late, how likely, and where the time goes in a typical future."""

from collections import Counter
from typing import Any, Final

from arcwatch.engine.api import INF, MAX_TIME, Delays, Domain, DueDate, Future, Operation, Stay, Wait
from arcwatch.protocol.plan.forecast.forecast import Forecast
from arcwatch.protocol.plan.wording import Words, listed
from arcwatch.protocol.times import UNIT_MS

_MOST_CAUSES: Final = 2
_MOST_AHEAD: Final = 3
_LEAST_SHARE: Final = 4  # a cause is named if it takes at least a quarter of the time of the largest
# An amount is rounded to the first step, in ms, whose least amount it reaches.
_ROUNDING: Final = ((600_000, 6_000_000), (60_000, 600_000), (1000, 1000))


class Messages:
    def __init__(self, forecast: Forecast) -> None:
        self.forecast = forecast
        self.due_dates_in = Counter([due.operation.group for due in forecast.due_dates])

    def subject(self, due: DueDate) -> str:
        """The order, unless that has several due dates."""
        group = due.operation.group
        return group if group and self.due_dates_in[group] == 1 else self._constraint(due).ref.variable().name

    def _constraint(self, due: DueDate) -> Domain:
        constraint = self.forecast.ledger.constraints[due.id]
        assert isinstance(constraint, Domain)
        return constraint

    def warning(self, due: DueDate, figures: dict[str, Any]) -> str:
        sampler, ref = self.forecast.sampler, self._constraint(due).ref
        words = Words(self.forecast.ledger.settings, [ref])
        expected: int = INF if figures["expected"] is None else figures["expected"]
        future = sampler.typical(due, expected)
        delays = Delays(sampler.layout, future, due.instant)
        is_start = bool(ref.variable().ends) and ref is ref.variable().start()
        verb = "start" if is_start else "be"
        if expected == INF:
            outcome = "will probably never be done"
        elif expected > due.limit:
            outcome = f"will probably {verb} {_amount(words, expected - due.limit)} late"
        else:
            outcome = f"may {verb} late"
        causes = self._causes(due, delays, future, words)
        return f"{self.subject(due)} {outcome} (risk {round(100 * figures['risk'])}%): {causes}."

    def _causes(self, due: DueDate, delays: Delays, future: Future, words: Words) -> str:
        if delays.stuck is not None:
            return f"no working time is left that suits {delays.stuck.name}"
        losses: list[tuple[int, str]] = []
        for wait in sorted(delays.waits.values(), key=_total, reverse=True)[:_MOST_CAUSES]:
            losses.append((wait.total, _queueing(due, wait, future, words)))
        closed: int = delays.closed
        for name, (lost, until) in self._downtime(delays.stays).items():
            when = "for good" if until > MAX_TIME else f"until {words.time(until)}"
            losses.append((lost, f"{name} is down {when}"))
            closed -= lost
        if delays.slowest is not None:
            overrun = _amount(words, delays.overrun)
            losses.append((delays.overrun, f"{delays.slowest.name} takes {overrun} longer than planned"))
        losses = sorted([loss for loss in losses if loss[0] > 0], key=_lost, reverse=True)[:_MOST_CAUSES]
        causes = [text for lost, text in losses if lost * _LEAST_SHARE >= losses[0][0]]
        # Working hours and the work itself are in the plan, so they are named only if the rest is little.
        overdue: int = max(0, due.operation.present - due.limit)
        late: int = future.at(due.instant) - due.limit - overdue
        if sum([lost for lost, _ in losses]) * 2 < late or not causes:
            causes += _planned(delays, closed, words, self.forecast.model.now)
        if overdue:
            causes.insert(0, f"it is already {_amount(words, overdue)} overdue")
        return "; ".join(causes)

    def _downtime(self, stays: list[Stay]) -> dict[str, tuple[int, int]]:
        """For each resource, how long it is down during these stays, and when it is back."""
        found: dict[str, tuple[int, int]] = {}
        for stay in stays:
            resource = self.forecast.ledger.network.resources.get(stay.station.name)
            periods = [] if resource is None else resource.downtime.closed
            for i in range(0, len(periods), 2):
                lost = min(stay.hi, periods[i + 1] + 1) - max(stay.lo, periods[i], self.forecast.model.now)
                if lost > 0:
                    before, until = found.get(stay.station.name, (0, 0))
                    found[stay.station.name] = (before + lost, max(until, periods[i + 1] + 1))
        return found


def _total(wait: Wait) -> int:
    return wait.total


def _lost(loss: tuple[int, str]) -> int:
    return loss[0]


def _queueing(due: DueDate, wait: Wait, future: Future, words: Words) -> str:
    ahead = list(dict.fromkeys([_other(operation, due) for operation in wait.ahead(future)]))
    behind = f", behind {listed(ahead, 'and', _MOST_AHEAD)}" if ahead else ""
    return f"it waits {_amount(words, wait.total)} for {wait.station.name}{behind}"


def _other(operation: Operation, due: DueDate) -> str:
    return operation.name if operation.group in ("", due.operation.group) else operation.group


def _planned(delays: Delays, closed: int, words: Words, now: int) -> list[str]:
    causes: list[str] = []
    if delays.first is not None and delays.begins > now:
        causes.append(f"{delays.first.name} cannot start before {words.time(delays.begins)}")
    if delays.work:
        causes.append(f"{_amount(words, delays.work)} of work is left")
    if closed > 0:
        causes.append(f"{_amount(words, closed)} falls outside working hours")
    return causes or ["it has not been reported as done"]


def _amount(words: Words, amount: int) -> str:
    """A forecast is not good to the second."""
    unit = UNIT_MS[words.settings.unit]
    for size, least in _ROUNDING if words.clocked else ():
        if size > unit and amount * unit >= least:
            step = size // unit
            return words.amount((amount + step // 2) // step * step)
    return words.amount(amount)
