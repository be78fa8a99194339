"""A map, once it has been read: its settings and its rules."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_MAPPED_ITEMS
from arcwatch.protocol.mapping.patterns import Pattern
from arcwatch.protocol.mapping.templates import Expression, Names, Template
from arcwatch.protocol.mapping.values import States, TimeFormat, is_true

T = TypeVar("T")
Scope = tuple[Any, Names]  # an item of a message, and the names around it


class Moment(NamedTuple):
    """When and how a message came."""

    now_ms: int  # 0 in a recording that has told no time yet
    sent_ms: int | None = None  # if the protocol tells it
    is_death: bool = False
    is_partial: bool = False  # it was filled up with values from earlier messages


@dataclass(eq=False)
class Rule:
    kind: str  # order, task, machine or choice; an order's `steps` are a rule too
    label: str
    patterns: list[Pattern] = field(default_factory=list)
    each: list[Expression] = field(default_factory=list)
    when: Expression | None = None
    values: dict[str, Template] = field(default_factory=dict)  # by key; a part of a task's name as `{part}`
    task: str | None = None  # a machine's template, whose parts may come from other rules
    times: TimeFormat = field(default_factory=TimeFormat)
    states: States = field(default_factory=States)
    choices: dict[str, object] = field(default_factory=dict)
    steps: "Rule | None" = None

    def scopes(self, document: Any, names: Names) -> list[Scope]:
        """The items that `each` fans out and `when` lets through. Raises Rejection."""
        scopes = [(document, names)]
        for each in self.each:
            outer, scopes = scopes, []
            for item, around in outer:
                _fan_out(each.pick(item, around), item, around, scopes)
        if self.when is None:
            return scopes
        return [scope for scope in scopes if is_true(self.when.pick(*scope))]

    def read(self, key: str, reader: Callable[[Any], T | None], scope: Scope) -> T | None:
        """None if the rule or the message has no such value. Raises Rejection."""
        value = self.values[key].pick(*scope) if key in self.values else None
        return None if value is None else checked(key, reader, value)

    def expressions(self) -> Iterator[Expression]:
        yield from self.each
        yield from [self.when] if self.when else []
        for template in self.values.values():
            yield from template.expressions
        yield from self.steps.expressions() if self.steps else []


@dataclass
class Map:
    rules: list[Rule] = field(default_factory=list)
    network: dict[str, Any] = field(default_factory=dict)  # the fields of `configure`
    unit_ms: int = 1
    tick_ms: int = 1000
    progress_every: int = 60_000
    settle: int = 1000
    downtime: int = 900_000
    blank: frozenset[str] = frozenset({""})
    rebirth: bool = False
    reorder: int = 2000


def checked(key: str, reader: Callable[[Any], T], value: object) -> T:
    try:
        return reader(value)
    except Rejection as rejection:
        raise rejection.inside(key) from None


def _fan_out(found: Any, item: Any, names: Names, scopes: list[Scope]) -> None:
    if found is None:
        return
    if not isinstance(found, list | dict):
        raise Rejection("invalid_value", "expected a list or an object, got a single value", "each")
    if len(scopes) + len(found) > MAX_MAPPED_ITEMS:
        raise Rejection("limit_exceeded", f"more than the limit of {MAX_MAPPED_ITEMS:,} items", "each")
    inner = names | {"parent": item | names if isinstance(item, dict) else names}
    pairs = found.items() if isinstance(found, dict) else enumerate(found)
    scopes += [(value, inner | {"key": key}) for key, value in pairs]
