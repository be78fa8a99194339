"""What tables and flags say of the resources, and the `calendar` and `resource` events for it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.builder import Event
from arcwatch.protocol.imports.problems import Warn
from arcwatch.protocol.imports.resources.holidays import Closed
from arcwatch.protocol.imports.resources.shifts import Shift, usual_hours, weekly
from arcwatch.protocol.imports.sheet.names import likeness, natural
from arcwatch.protocol.times import show_duration

CALENDAR_FOR_ALL = "plant calendar"


@dataclass
class Resource:
    count: int | None = None
    machines: set[str] = field(default_factory=set)  # as many as its count, where that is not given
    shifts: set[Shift] = field(default_factory=set)
    closed: set[Closed] = field(default_factory=set)
    changeovers: dict[tuple[str, str], Fraction] = field(default_factory=dict)  # in ms, from and to a family


class Plant:
    """`for_all` holds for each resource that says nothing else. Its holidays come in addition."""

    def __init__(self, warn: Warn) -> None:
        self.resources: dict[str, Resource] = {}
        self.for_all = Resource()
        self.is_listed = False  # whether a table lists the resources, so that a missing one may be a slip
        self._warn = warn

    def has_calendars(self) -> bool:
        return any(each.shifts or each.closed for each in (self.for_all, *self.resources.values()))

    def has_changeovers(self) -> bool:
        return any(each.changeovers for each in (self.for_all, *self.resources.values()))

    def families(self) -> set[str]:
        pairs = (pair for each in (self.for_all, *self.resources.values()) for pair in each.changeovers)
        return {family for pair in pairs for family in pair} - {"*"}

    def calendar_for_all(self) -> str | None:
        return CALENDAR_FOR_ALL if self.for_all.shifts or self.for_all.closed else None

    def hours_per_day(self) -> float | None:
        """None if the resources differ in it."""
        weeks = {frozenset(each.shifts) for each in (self.for_all, *self.resources.values()) if each.shifts}
        hours = {usual_hours(set(week)) for week in weeks} or {24}
        return hours.pop() if len(hours) == 1 else None

    def match(self, used: set[str]) -> dict[str, str]:
        """The resource for each name in a plan: the listed one, if only one is spelled alike."""
        alike: dict[str, list[str]] = {}
        for name in self.resources:
            alike.setdefault(likeness(name), []).append(name)
        matched = {}
        for name in sorted(used):
            found = alike.get(likeness(name), [])
            matched[name] = found[0] if len(found) == 1 else name
            if matched[name] != name:
                self._warn(f"{quote(name)} is read as the listed resource {quote(matched[name])}")
        if self.is_listed and (missing := [name for name in matched.values() if name not in self.resources]):
            hours = "the calendar for all" if self.for_all.shifts else "no shifts"
            shown = ", ".join(map(quote, missing[:12])) + (" ..." if len(missing) > 12 else "")
            self._warn(f"not among the listed resources, so each is one machine with {hours}: {shown}")
        return matched

    def events(self, used: Iterable[str], unit_ms: int) -> list[Event]:
        """Without a table or a flag there are none, and what an earlier import said stays."""
        general = self.calendar_for_all()
        calendars = [_calendar(general, self.for_all.shifts, self.for_all.closed)] if general else []
        resources: list[Event] = []
        others = used if self.for_all != Resource() else ()
        for name in sorted({*self.resources, *others}, key=natural):
            own = self.resources.get(name, Resource())
            calendar = name if own.shifts or own.closed else general
            if calendar == name:
                shifts, closed = own.shifts or self.for_all.shifts, own.closed | self.for_all.closed
                calendars.append(_calendar(name, shifts, closed))
            event: Event = {"op": "resource", "name": name}
            count = own.count or len(own.machines) or self.for_all.count
            if self.is_listed or count:
                event["capacity"] = count or 1
            if self.is_listed or calendar:
                event["calendar"] = calendar
            if self.is_listed or self.has_changeovers():
                event["setup"] = self._setup(name, own, count or 1, unit_ms)
            resources.append(event)
        return calendars + resources

    def _setup(self, name: str, resource: Resource, count: int, unit_ms: int) -> list[list[str]] | None:
        if count > 1:
            if any(resource.changeovers.values()):
                self._warn(f"the changeovers of {quote(name)} are left out, since it has several machines")
            return None
        times = resource.changeovers or self.for_all.changeovers
        # The first row that matches counts, so the general ones go last.
        pairs = sorted(times, key=lambda pair: (pair.count("*"), pair[0] == "*", pair))
        rounded = (-(-round(times[pair]) // unit_ms) * unit_ms for pair in pairs)
        spelled = (show_duration(time, "ms").replace(" ", "") for time in rounded)
        return [[*pair, time] for pair, time in zip(pairs, spelled, strict=True)] or None


def _calendar(name: str, shifts: set[Shift], closed: set[Closed]) -> Event:
    days = [each[0] if len(each) == 1 else list(each) for each in sorted(closed)]
    return {"op": "calendar", "name": name, "weekly": weekly(shifts) or None, "closed": days}
