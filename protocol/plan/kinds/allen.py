"""Two tasks or composites stand in one of Allen's interval relations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Final

from arcwatch.engine.api import RELATIONS, Allen, Condition, Constraint, Relation
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.plan.fields import Event, as_keyword, as_list, as_text, required
from arcwatch.protocol.plan.kinds.kind import Kind, check_widening
from arcwatch.protocol.plan.kinds.operands import interval
from arcwatch.protocol.plan.wording import Words, either

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger

_SYMBOLS: Final = {
    "before": "b p < precedes",
    "after": "bi pi a > preceded_by",
    "meets": "m",
    "met_by": "mi",
    "overlaps": "o",
    "overlapped_by": "oi",
    "starts": "s",
    "started_by": "si",
    "during": "d",
    "contains": "di",
    "finishes": "f",
    "finished_by": "fi",
    "equals": "e eq = equal",
}
_RELATION_BY_SYMBOL: Final = {
    symbol: name for name, symbols in _SYMBOLS.items() for symbol in symbols.split()
}
_VERBS: Final = {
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


class AllenKind(Kind):
    def read(self, ledger: Ledger, event: Event, when: list[Condition] | None) -> Constraint:
        left, right = interval(ledger, event, "left"), interval(ledger, event, "right")
        return Allen(left, _read_relations(required(event, "relations")), right, when)

    def describe(self, constraint: Constraint) -> dict[str, Any]:
        assert isinstance(constraint, Allen)
        left, right = constraint.source.variable().name, constraint.target.variable().name
        relations = [relation.name for relation in constraint.relations]
        return {"type": "allen", "left": left, "relations": relations, "right": right}

    def phrase(self, constraint: Constraint, words: Words) -> str:
        assert isinstance(constraint, Allen)
        relations = either([_VERBS.get(relation.name, relation.name) for relation in constraint.relations])
        return f"{constraint.source.variable().name} {relations} {constraint.target.variable().name}"

    def widened(self, ledger: Ledger, fields: dict[str, Any], event: Event) -> dict[str, Any]:
        check_widening(event, "relations")
        added = [relation.name for relation in _read_relations(event["relations"])]
        return {"relations": fields["relations"] + added}


def _read_relations(value: object) -> list[Relation]:
    named: set[str] = set()
    for item in as_list(value, "relations"):
        symbol = as_text(item, "relations").strip().lower().replace("-", "_").replace(" ", "_")
        named.add(_RELATION_BY_SYMBOL.get(symbol) or as_keyword(item, RELATIONS, "relations"))
    if not named:
        raise Rejection("invalid_value", "at least one relation is needed", "relations")
    return [relation for name, relation in RELATIONS.items() if name in named]
