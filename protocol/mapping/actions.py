"""What each kind of rule does with one item of a message."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from arcwatch.protocol.bridge.table import Table
from arcwatch.protocol.bridge.translator import Event
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import MAX_NAME_LENGTH, REMEMBERED_BY_A_MAP
from arcwatch.protocol.mapping.machines import Machines, Values
from arcwatch.protocol.mapping.orders import Orders
from arcwatch.protocol.mapping.repeats import Repeats
from arcwatch.protocol.mapping.reports import name_of, read_report
from arcwatch.protocol.mapping.rules import Map, Moment, Rule, Scope, checked
from arcwatch.protocol.mapping.tasks import Tasks
from arcwatch.protocol.mapping.templates import Names, as_text
from arcwatch.protocol.mapping.values import PAUSED, is_true, read_count, read_length, read_name

OFFLINE = "OFFLINE"  # the state of a machine whose Sparkplug node or device has died

_READERS: dict[str, Callable[[Any], str | float]] = {
    "done": read_count,
    "of": read_count,
    "remaining": read_length,
    "downtime": read_length,
    "fault": lambda value: int(is_true(value)),
}


class Actions:
    def __init__(self, rules: Map, complain: Callable[[str, str], None]) -> None:
        self._complain = complain
        self._tasks = Tasks(rules)
        self._machines = Machines(rules, self._tasks, complain)
        self._orders = Orders(rules, self._tasks)
        self._choices = Table(str, REMEMBERED_BY_A_MAP)
        self._times = Table(int, 1)
        self._pickers = {
            rule: {key: value.pick for key, value in rule.values.items() if key not in ("name", "time")}
            for rule in rules.rules
        }
        self.repeats = Repeats(rules.rules)
        self.tables: dict[str, Table[Any]] = {
            "tasks": self._tasks.table,
            "machines": self._machines.table,
            "orders": self._orders.table,
            "choices": self._choices,
            "times": self._times,
        }

    def begin(self) -> None:
        self._tasks.begin()
        self._machines.begin()

    def poll(self, now_ms: int) -> list[Event]:
        return self._machines.settle(now_ms) + self._machines.extend_faults(now_ms) + self._tasks.poll(now_ms)

    def finish(self, now_ms: int) -> list[Event]:
        return self._machines.settle(now_ms, everything=True) + self._tasks.poll(None)

    def apply(self, rule: Rule, scope: Scope, moment: Moment) -> list[Event] | None:
        """None if the item has nothing for the rule. Raises Rejection, and has then had no effect."""
        if rule.kind == "machine":
            return self._bury(rule, scope, moment) if moment.is_death else self._machine(rule, scope, moment)
        if moment.is_death:
            return None
        if rule.kind == "choice":
            return self._choice(rule, scope)
        at_ms = self._stamp(rule, scope, moment) or moment.sent_ms or moment.now_ms
        if rule.kind == "task":
            return read_report(rule, scope).observe(self._tasks, at_ms, moment.now_ms)
        if "first" not in self._times.records:
            self._times.put("first", moment.now_ms)
        return self._orders.take(rule, scope, at_ms, moment.now_ms, self._times.records["first"])

    def time_in(self, route: list[tuple[Rule, Names]], document: Any) -> int:
        """The latest time that a message tells, or 0. It sets the pace of a recording that has no times."""
        times = [0]
        for rule, names in route:
            with suppress(Rejection):
                times += [
                    rule.read("time", rule.times.read, scope) or 0 for scope in rule.scopes(document, names)
                ]
        return max(times)

    def describe(self, rule: Rule, scope: Scope) -> str:
        """Raises Rejection."""
        found = {key: template.pick(*scope) for key, template in rule.values.items()}
        words = [f"{key.strip('{}')}={quote(value)}" for key, value in found.items()]
        if found.get("state") is not None:
            words[list(found).index("state")] += f" ({rule.states.meaning(found['state']) or 'not listed'})"
        return f"{rule.label}: {' '.join(words)}"

    def _stamp(self, rule: Rule, scope: Scope, moment: Moment) -> int | None:
        """The time that the rule reads. A wrong clock must not cost the report."""
        try:
            if "time" not in rule.values and (moment.sent_ms or moment.now_ms):
                return None
            if (time_ms := rule.read("time", rule.times.read, scope)) is None:
                raise Rejection("missing_field", "the message tells none, or its clock is unset", "time")
        except Rejection as rejection:
            if not (moment.sent_ms or moment.now_ms):
                raise
            self._complain("bad_time", f"{rule.label}: {rejection}; the time of arrival stands in")
            return None
        return time_ms

    def _machine(self, rule: Rule, scope: Scope, moment: Moment) -> list[Event] | None:
        item, names = scope
        pickers = self._pickers[rule]
        found = [pick(item, names) for pick in pickers.values()]
        name = rule.values["name"].pick(item, names)
        if self.repeats.has_values(name, rule, found):
            return []
        given = {key: value for key, value in zip(pickers, found, strict=True) if value is not None}
        variable = [key for key in pickers if rule.values[key].expressions]
        if variable and given.keys().isdisjoint(variable):
            return None
        name = name_of(rule, scope)
        values: Values = {
            key: checked(key, _part, value) for key, value in given.items() if key not in _READERS
        }
        values |= self._amounts(rule, name, given)
        if "state" in values:
            values["state"] = rule.states.meaning(given["state"]) or self._unlisted(name, given["state"])
        if rule.task is not None:
            values["task"] = rule.task
        events = self._update(name, values, rule, scope, moment)
        if events is not None:
            self.repeats.note_values(name, rule, found)
        return events or []

    def _amounts(self, rule: Rule, machine: str, given: dict[str, Any]) -> Values:
        """A count that is empty or unreadable must not cost the state beside it."""
        values: Values = {}
        for key, read in _READERS.items():
            try:
                if given.get(key, "") != "":
                    values[key] = checked(key, read, given[key])
            except Rejection as rejection:
                self._complain("unreadable", f"{rule.label} for {quote(machine)}: {rejection}")
        return values

    def _bury(self, rule: Rule, scope: Scope, moment: Moment) -> list[Event] | None:
        meaning = rule.states.meaning(OFFLINE)
        if meaning is None or rule.values["state"].pick(*scope) is None:
            return None
        return self._update(name_of(rule, scope), {"state": meaning}, rule, scope, moment)

    def _update(
        self, name: str, values: Values, rule: Rule, scope: Scope, moment: Moment
    ) -> list[Event] | None:
        if not self._machines.differs(name, values):
            return []
        stamp_ms = None if moment.is_death else self._stamp(rule, scope, moment)
        events = self._machines.update(name, values, stamp_ms, moment)
        if events is None:
            self._complain("overtaken", f"a message about {quote(name)} is older than its last change")
        self.repeats.forget(name)
        return events

    def _unlisted(self, machine: str, state: object) -> str:
        self._complain(
            "unlisted_state", f"{quote(machine)} is in the unlisted state {quote(state)}, taken as {PAUSED}"
        )
        return PAUSED

    def _choice(self, rule: Rule, scope: Scope) -> list[Event] | None:
        text = rule.read("value", _part, scope)
        if not text:
            return None
        name, found = name_of(rule, scope), rule.values["value"].pick(*scope)
        if rule.choices and text not in rule.choices:
            raise Rejection("invalid_value", f"{quote(text)} is not among the rule's values", "value")
        if self._choices.records.get(name) == text:
            return []
        value = rule.choices[text] if rule.choices else found if type(found) is int else read_name(text)
        self._choices.put(name, text)
        return [{"op": "observe", "var": name, "value": value}]


def _part(value: object) -> str:
    """Of a name. It may be empty."""
    text = as_text(value).strip(" \0")
    if len(text) > MAX_NAME_LENGTH:
        raise Rejection("invalid_value", f"{quote(text)} is longer than {MAX_NAME_LENGTH} characters")
    return text
