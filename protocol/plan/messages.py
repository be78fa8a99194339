"""Constraints and alerts in the words of the shop floor."""

from typing import Final

from arcwatch.engine.api import INF, Active, Awaited, Constraint, Distance, Domain, Hold, Observed, Overlap
from arcwatch.protocol.plan.kinds.registry import phrase
from arcwatch.protocol.plan.wording import Words, listed, verb

_MOST_REASONS: Final = 6


class Wording(Words):
    def phrase(self, constraint: Constraint) -> str:
        return phrase(constraint, self)

    def alert(self, hold: Hold, shortfall: int, settled: bool) -> str:
        others = [member for member in hold.conflict.members if member is not hold.constraint]
        headline = self._headline(hold.constraint, shortfall, settled)
        if not others and _takes_no_time(hold.constraint):
            return f"{headline}: a task ends after it starts, so remove it and declare it as a point."
        if not others:
            return f"{headline}: the declarations alone rule it out."
        reasons = [self.phrase(member) for member in others[:_MOST_REASONS]]
        if len(others) > _MOST_REASONS:
            reasons.append(f"{len(others) - _MOST_REASONS} more")
        return f"{headline}: {listed(reasons, 'and', _MOST_REASONS + 1)}."

    def _headline(self, held: Constraint, shortfall: int, settled: bool) -> str:
        if isinstance(held, Domain) and held.due() != INF and shortfall:
            due, ref = held.due(), held.ref
            if settled:
                ended = verb(ref, "started", "ended", "happened", "")
                return f"{ended} at {self.time(due + shortfall)} and was due by {self.time(due)}"
            cannot = verb(ref, "cannot start", "cannot end", "cannot happen", "")
            return f"{cannot} before {self.time(due + shortfall)} and is due by {self.time(due)}"
        if isinstance(held, Distance) and settled and held.is_duration():
            took = held.target.point.earliest() + held.target.offset - held.source.point.earliest()
            task = held.source.variable().name
            return f"{task} took {self.amount(took)} instead of {self.amounts(held.ranges)}"
        miss = f", by {self.amount(shortfall)}" if shortfall else ""
        if isinstance(held, Observed):
            return f"The report that {self.phrase(held)} cannot be right{miss}"
        if isinstance(held, Awaited):
            return (
                f"{verb(held.ref, 'must have started', 'must have ended', 'must have happened', '')} by now"
            )
        if isinstance(held, Active) and held.when is None:
            return f"{held.variable.name} is needed and cannot take place"
        return f"The rule that {self.phrase(held)} {'was broken' if settled else 'cannot be kept'}{miss}"

    def overlap(self, overlap: Overlap) -> str:
        names = " and ".join([task.name for task in overlap.tasks])
        starts = " and ".join([self.time(task.start().point.earliest()) for task in overlap.tasks])
        verb = "overlap on" if overlap.capacity == 1 else f"exceed the capacity of {overlap.capacity} on"
        return f"{names} {verb} {overlap.resource}: they were seen to start at {starts}."


def _takes_no_time(held: Constraint) -> bool:
    return isinstance(held, Distance) and held.is_duration() and held.ranges[-1] == 0
