"""The pair of values of two finite refs is listed, or is not."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from arcwatch.engine.api import Condition, Constraint, Ref, Table, values_of
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.fields import Event, as_list, as_pair, one_of, required
from arcwatch.protocol.plan.kinds.kind import Kind
from arcwatch.protocol.plan.kinds.operands import finite
from arcwatch.protocol.plan.wording import Words

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger


class TableKind(Kind):
    def read(self, ledger: Ledger, event: Event, when: list[Condition] | None) -> Constraint:
        names = as_pair(required(event, "vars"), "vars", "two refs")
        first, second = (
            finite(ledger.ref(names[0], "vars"), "vars"),
            finite(ledger.ref(names[1], "vars"), "vars"),
        )
        field = one_of(event, ["allowed", "forbidden"])
        pairs: set[tuple[int, int]] = set()
        for i, row in enumerate(as_list(event[field], field)):
            try:
                pair = as_pair(row, "", "a pair of values")
                pairs.add((_index(ledger, first, pair[0]), _index(ledger, second, pair[1])))
            except Rejection as rejection:
                raise rejection.inside(f"{field}[{i}]") from None
        return Table(first, second, sorted(pairs), field == "allowed", when)

    def describe(self, constraint: Constraint) -> dict[str, Any]:
        assert isinstance(constraint, Table)
        first, second = constraint.first, constraint.second
        lefts = declaration_of(first.variable()).by_index(first)
        rights = declaration_of(second.variable()).by_index(second)
        rows = sorted([[lefts[index], rights[partner]] for index, partner in constraint.pairs])
        field = "allowed" if constraint.allowed else "forbidden"
        return {"type": "table", "vars": [first.name, second.name], field: rows}

    def phrase(self, constraint: Constraint, words: Words) -> str:
        assert isinstance(constraint, Table)
        return f"only some values of {constraint.first.name} and {constraint.second.name} go together"


def _index(ledger: Ledger, ref: Ref, value: object) -> int:
    code = declaration_of(ref.variable()).read_value(ref, value, ledger.settings, "")
    return values_of(ref.point).below(code - ref.offset)
