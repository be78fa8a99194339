"""A constraint as the fields of `add`, in one spelling. Reading them gives the same constraint again."""

from typing import Any

from arcwatch.engine.api import (
    Active,
    Allen,
    Awaited,
    Compare,
    Constraint,
    Distance,
    Domain,
    Observed,
    Ranges,
    Ref,
    Table,
    Uses,
    complement,
)
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.settings import show_ranges


def describe(constraint: Constraint) -> dict[str, Any]:
    fields = _body(constraint)
    if constraint.priority:
        fields["priority"] = constraint.priority
    if constraint.when is not None:
        fields["when"] = [describe_test(test.ref, test.ranges, test.spelling) for test in constraint.when]
    return fields


def describe_test(ref: Ref, ranges: Ranges, spelling: object) -> dict[str, Any]:
    if spelling == "within":
        return {"var": ref.name, "within": show_ranges(ranges)}
    listed = ranges if spelling == "values" else complement(ranges)
    if ref.variable().timed:
        values = [value for i in range(0, len(listed), 2) for value in range(listed[i], listed[i + 1] + 1)]
        return {"var": ref.name, str(spelling): values}
    return {"var": ref.name, str(spelling): declaration_of(ref.variable()).show_values(listed)}


def _body(c: Constraint) -> dict[str, Any]:
    if isinstance(c, Distance):
        return {
            "type": "distance",
            "from": c.source.name,
            "to": c.target.name,
            "within": show_ranges(c.ranges),
        }
    if isinstance(c, Observed):
        value = declaration_of(c.ref.variable()).show_value(c.ref, c.ranges[0])
        return {"type": "observed", "var": c.ref.name, "value": value}
    if isinstance(c, Awaited):
        return {"type": "clock", "var": c.ref.name}
    if isinstance(c, Domain):
        return {"type": "domain", **describe_test(c.ref, c.ranges, c.spelling)}
    if isinstance(c, Compare):
        return {"type": "compare", "left": c.source.name, "is": c.operator, "right": c.target.name}
    if isinstance(c, Allen):
        left, right = c.source.variable().name, c.target.variable().name
        relations = [relation.name for relation in c.relations]
        return {"type": "allen", "left": left, "relations": relations, "right": right}
    if isinstance(c, Table):
        first = declaration_of(c.first.variable()).by_index(c.first)
        second = declaration_of(c.second.variable()).by_index(c.second)
        rows = sorted([[first[index], second[partner]] for index, partner in c.pairs])
        return {
            "type": "table",
            "vars": [c.first.name, c.second.name],
            "allowed" if c.allowed else "forbidden": rows,
        }
    if isinstance(c, Uses):
        return {"type": "uses", "task": c.task.name, "resource": c.resource}
    assert isinstance(c, Active)
    return {"type": "active", "name": c.variable.name}
