"""Constraints and alerts in the words of the shop floor."""

from typing import Final

from arcwatch.engine.api import (
    ACTIVATED,
    INF,
    Active,
    Allen,
    Awaited,
    Compare,
    Constraint,
    Distance,
    Domain,
    Hold,
    Observed,
    Ranges,
    Ref,
    Table,
    Uses,
    Variable,
    negated,
    pairs_of,
)
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.describe import describe_test
from arcwatch.protocol.plan.settings import Settings
from arcwatch.protocol.times import is_clock_time, show_duration, show_time

_MOST_REASONS: Final = 6
_MOST_ITEMS: Final = 4
_SMALLEST_CLOCK_TIME: Final = 10_000_000  # in any unit; spares small numbers the closer look
_COMPARISONS: Final = {
    "=": "equals",
    "!=": "differs from",
    "<": "is less than",
    "<=": "is at most",
    ">": "is greater than",
    ">=": "is at least",
}
_RELATIONS: Final = {
    "before": "is before",
    "after": "is after",
    "met_by": "is met by",
    "overlapped_by": "is overlapped by",
    "starts": "starts with and ends before",
    "started_by": "starts with and ends after",
    "during": "is during",
    "finishes": "starts after and ends with",
    "finished_by": "starts before and ends with",
    "equals": "coincides with",
}


def _listed(items: list[str], joint: str, most: int) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    if len(items) < 2:
        return items[0] if items else "nothing"
    return f"{', '.join(items[:-1])} {joint} {items[-1]}"


def _either(items: list[str]) -> str:
    return _listed(items, "or", _MOST_ITEMS)


def _verb(ref: Ref, start: str, end: str, instant: str, value: str) -> str:
    """The subject with the verb that suits this kind of ref."""
    variable = ref.variable()
    if variable.ends and (ref is variable.start() or ref is variable.end()):
        return f"{variable.name} {start if ref is variable.start() else end}"
    return f"{variable.name} {instant if variable.timed else value}"


def _happens(ref: Ref) -> str:
    return _verb(ref, "starts", "ends", "happens", "is")


class Wording:
    """Amounts are spelled out as durations where the times around them are clock times."""

    def __init__(self, settings: Settings, about: list[Ref]) -> None:
        self.settings = settings
        self.clocked = settings.timezone is not None
        for ref in about:
            time: int = ref.point.low.value
            self.clocked = self.clocked or (
                time > _SMALLEST_CLOCK_TIME and is_clock_time(time, settings.unit)
            )

    def time(self, value: int) -> str:
        if value < _SMALLEST_CLOCK_TIME:
            return str(value)
        return show_time(value, self.settings.unit, self.settings.timezone)

    def amount(self, value: int) -> str:
        return show_duration(value, self.settings.unit) if self.clocked else str(value)

    def _amount_range(self, lo: int, hi: int) -> str:
        if lo == -INF:
            return "any time" if hi == INF else f"at most {self.amount(hi)}"
        if hi == INF:
            return f"at least {self.amount(lo)}"
        return self.amount(lo) if lo == hi else f"{self.amount(lo)} to {self.amount(hi)}"

    def _time_range(self, lo: int, hi: int) -> str:
        if lo == -INF:
            return "at any time" if hi == INF else f"by {self.time(hi)}"
        if hi == INF:
            return f"no earlier than {self.time(lo)}"
        return f"at {self.time(lo)}" if lo == hi else f"between {self.time(lo)} and {self.time(hi)}"

    def _amounts(self, ranges: Ranges) -> str:
        return _either([self._amount_range(lo, hi) for lo, hi in pairs_of(ranges)])

    def _test(self, ref: Ref, ranges: Ranges, spelling: object) -> str:
        if spelling != "within":
            values = [str(value) for value in describe_test(ref, ranges, spelling)[str(spelling)]]
            return f"{ref.name} is {'not ' if spelling == 'except' else ''}{_either(values)}"
        if ref.is_time():
            return f"{_happens(ref)} {_either([self._time_range(lo, hi) for lo, hi in pairs_of(ranges)])}"
        return f"{ref.name} is {Wording(Settings(), [])._amounts(ranges)}"

    def _distance(self, c: Distance) -> str:
        if c.is_duration():
            return f"{c.source.variable().name} takes {self._amounts(c.ranges)}"
        if not (c.source.is_time() and c.target.is_time()):
            return f"{c.target.name} minus {c.source.name} is {self._amounts(c.ranges)}"
        if c.ranges == [0, INF]:
            return f"{_happens(c.target)} after {_happens(c.source)}"
        if c.ranges[-1] <= 0 and c.ranges[0] < 0:
            return f"{_happens(c.target)} {self._amounts(negated(c.ranges))} before {_happens(c.source)}"
        return f"{_happens(c.target)} {self._amounts(c.ranges)} after {_happens(c.source)}"

    def _domain(self, c: Domain) -> str:
        ref = c.ref
        if isinstance(c, Observed):
            value = c.ranges[0]
            shown = (
                self.time(value)
                if ref.variable().timed
                else declaration_of(ref.variable()).show_value(ref, value)
            )
            return f"{_verb(ref, 'started at', 'ended at', 'happened at', 'turned out to be')} {shown}"
        if isinstance(c, Awaited):
            awaited = _verb(ref, "had not started", "had not ended", "had not happened", "")
            return f"{awaited} by {self.time(c.now.value)}"
        if _due(c) != INF:
            return f"{ref.variable().name} is due by {self.time(_due(c))}"
        return self._test(ref, c.ranges, c.spelling)

    def _body(self, c: Constraint) -> str:
        if isinstance(c, Distance):
            return self._distance(c)
        if isinstance(c, Domain):
            return self._domain(c)
        if isinstance(c, Compare):
            return f"{c.source.name} {_COMPARISONS[c.operator]} {c.target.name}"
        if isinstance(c, Allen):
            relations = _either([_RELATIONS.get(relation.name, relation.name) for relation in c.relations])
            return f"{c.source.variable().name} {relations} {c.target.variable().name}"
        if isinstance(c, Table):
            return f"only some values of {c.first.name} and {c.second.name} go together"
        if isinstance(c, Uses):
            return f"{c.task.name} needs {c.resource} to itself"
        assert isinstance(c, Active)
        return f"{c.variable.name} {'was activated' if c.tier == ACTIVATED else 'is needed'}"

    def phrase(self, constraint: Constraint) -> str:
        body = self._body(constraint)
        if constraint.when is None:
            return body
        tests = [self._test(test.ref, test.ranges, test.spelling) for test in constraint.when]
        return f"{body} when {_listed(tests, 'and', _MOST_ITEMS)}"

    def alert(self, hold: Hold, shortfall: int, settled: bool) -> str:
        others = [member for member in hold.conflict.members if member is not hold.constraint]
        headline = self._headline(hold.constraint, shortfall, settled)
        if not others:
            return f"{headline}: the declarations alone rule it out."
        reasons = [self.phrase(member) for member in others[:_MOST_REASONS]]
        if len(others) > _MOST_REASONS:
            reasons.append(f"{len(others) - _MOST_REASONS} more")
        return f"{headline}: {_listed(reasons, 'and', _MOST_REASONS + 1)}."

    def _headline(self, held: Constraint, shortfall: int, settled: bool) -> str:
        if isinstance(held, Domain) and _due(held) != INF and shortfall:
            due, ref = _due(held), held.ref
            if settled:
                ended = _verb(ref, "", "ended", "happened", "")
                return f"{ended} at {self.time(due + shortfall)} and was due by {self.time(due)}"
            cannot = _verb(ref, "", "cannot end", "cannot happen", "")
            return f"{cannot} before {self.time(due + shortfall)} and is due by {self.time(due)}"
        if isinstance(held, Distance) and settled and held.is_duration():
            took = held.target.point.earliest() + held.target.offset - held.source.point.earliest()
            task = held.source.variable().name
            return f"{task} took {self.amount(took)} instead of {self._amounts(held.ranges)}"
        miss = f", by {self.amount(shortfall)}" if shortfall else ""
        if isinstance(held, Observed):
            return f"The report that {self.phrase(held)} cannot be right{miss}"
        if isinstance(held, Awaited):
            return (
                f"{_verb(held.ref, 'must have started', 'must have ended', 'must have happened', '')} by now"
            )
        if isinstance(held, Active) and held.when is None:
            return f"{held.variable.name} is needed and cannot take place"
        return f"The rule that {self.phrase(held)} {'was broken' if settled else 'cannot be kept'}{miss}"

    def overlap(self, first: Variable, second: Variable, resource: str) -> str:
        starts = (
            f"{self.time(first.start().point.earliest())} and {self.time(second.start().point.earliest())}"
        )
        return f"{first.name} and {second.name} overlap on {resource}: they were seen to start at {starts}."


def _due(constraint: Domain) -> int:
    if len(constraint.ranges) == 2 and constraint.id.startswith("deadline:"):
        return constraint.ranges[1]
    return INF
