"""The one table of kinds, and what is common to all of them: `priority` and `when`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Final

from arcwatch.engine.api import (
    Active,
    Allen,
    Awaited,
    Compare,
    Constraint,
    Distance,
    Domain,
    Observed,
    Table,
    Uses,
    Work,
)
from arcwatch.protocol import events
from arcwatch.protocol.plan.fields import (
    Event,
    as_integer,
    as_keyword,
    as_text,
    check_fields,
    keys_of,
    required,
)
from arcwatch.protocol.plan.kinds.active import ActiveKind
from arcwatch.protocol.plan.kinds.allen import AllenKind
from arcwatch.protocol.plan.kinds.compare import CompareKind
from arcwatch.protocol.plan.kinds.conditions import describe_test, phrase_test, read_conditions
from arcwatch.protocol.plan.kinds.distance import DistanceKind
from arcwatch.protocol.plan.kinds.domain import DomainKind
from arcwatch.protocol.plan.kinds.facts import ClockKind, ObservedKind
from arcwatch.protocol.plan.kinds.kind import Kind
from arcwatch.protocol.plan.kinds.table import TableKind
from arcwatch.protocol.plan.kinds.uses import UsesKind
from arcwatch.protocol.plan.kinds.work import WorkKind
from arcwatch.protocol.plan.wording import MOST_ITEMS, Words, listed

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger

# Its `type`, its class in the engine, its file here, and its shape as an `add` if it has one.
_KINDS: Final[list[tuple[str, object, Kind, object]]] = [
    ("distance", Distance, DistanceKind(), events.AddDistance),
    ("domain", Domain, DomainKind(), events.AddDomain),
    ("compare", Compare, CompareKind(), events.AddCompare),
    ("allen", Allen, AllenKind(), events.AddAllen),
    ("table", Table, TableKind(), events.AddTable),
    ("uses", Uses, UsesKind(), events.AddUses),
    ("active", Active, ActiveKind(), events.AddActive),
    ("work", Work, WorkKind(), None),
    ("observed", Observed, ObservedKind(), None),
    ("clock", Awaited, ClockKind(), None),
]
_BY_TYPE: Final = {row[0]: row[2] for row in _KINDS}
_BY_CLASS: Final = {row[1]: row[2] for row in _KINDS}
_ADDABLE: Final[dict[str, Any]] = {row[0]: (row[2], keys_of(row[3])) for row in _KINDS if row[3] is not None}


def read_constraint(ledger: Ledger, event: Event) -> Constraint:
    """The constraint that an `add` states. It does not change the ledger."""
    name = as_text(required(event, "type"), "type")
    kind, fields = _ADDABLE.get(name) or _ADDABLE[as_keyword(name, _ADDABLE, "type")]
    check_fields(event, fields, "this type of constraint")
    return _read(ledger, kind, event)


def rebuild(ledger: Ledger, fields: dict[str, Any]) -> Constraint:
    """The inverse of `describe`, also for the kinds that cannot be added."""
    return _read(ledger, _BY_TYPE[fields["type"]], fields)


def _read(ledger: Ledger, kind: Kind, event: Event) -> Constraint:
    constraint = kind.read(ledger, event, read_conditions(ledger, event["when"]) if "when" in event else None)
    priority: object = event.get("priority")
    if priority is not None:
        constraint.priority = as_integer(priority, "priority")
    return constraint


def widened(ledger: Ledger, constraint: Constraint, event: Event) -> Constraint:
    """A new constraint that also allows what this `relax` lists."""
    fields = describe(constraint)
    return rebuild(ledger, fields | _BY_CLASS[type(constraint)].widened(ledger, fields, event))


def describe(constraint: Constraint) -> dict[str, Any]:
    """As the fields of `add`, in one spelling."""
    fields = _BY_CLASS[type(constraint)].describe(constraint)
    if constraint.priority:
        fields["priority"] = constraint.priority
    if constraint.when is not None:
        fields["when"] = [describe_test(test.ref, test.ranges, test.spelling) for test in constraint.when]
    return fields


def phrase(constraint: Constraint, words: Words) -> str:
    body = _BY_CLASS[type(constraint)].phrase(constraint, words)
    if constraint.when is None:
        return body
    tests = [phrase_test(test.ref, test.ranges, test.spelling, words) for test in constraint.when]
    return f"{body} when {listed(tests, 'and', MOST_ITEMS)}"
