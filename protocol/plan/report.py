"""The net effect of an event: what differs from what was last reported."""

from typing import Any

from mypy_extensions import i64

from arcwatch.engine.api import INF, Changes, Constraint, Distance, Ranges, Ref, Variable
from arcwatch.protocol.plan.alerts import Alerts
from arcwatch.protocol.plan.declaration import declaration_of, presence_of
from arcwatch.protocol.plan.explaining.messages import overlap_note
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.settings import show_ranges


def shown_domain(ref: Ref) -> list[Any]:
    if ref.shown is None:
        return [[ref.shown_lo, None]] if ref.shown_hi == INF else [[ref.shown_lo, ref.shown_hi]]
    return declaration_of(ref.variable()).show_domain(ref.shown)


def _refresh(ref: Ref, plain: bool) -> bool:
    """Notes the ref's present domain as reported. True if that is a change."""
    point = ref.point
    lo = point.low.value
    hi: i64 = INF
    if plain:
        hi = point.latest()
    ranges: Ranges | None = None
    if not plain or point.holes is not None:
        ranges = ref.domain()
        if plain and len(ranges) == 2:
            ranges = None
    if ranges is None:
        changed = ref.shown is not None or lo != ref.shown_lo or hi != ref.shown_hi
    else:
        changed = ranges != ref.shown
    ref.shown, ref.shown_lo, ref.shown_hi = ranges, lo, hi
    return changed


class Report:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.labels: dict[str, Ranges] = {}
        self.book = Alerts(ledger)
        self.alerts = self.book.open

    def verdict(self) -> str:
        return (
            "inconsistent"
            if self.book.unsettled
            else "consistent"
            if self.ledger.network.proven()
            else "unknown"
        )

    def write(self, changes: Changes, result: dict[str, Any]) -> None:
        alerts = self.book.review(changes.reviewed) if changes.reviewed or self.ledger.redeclared else None
        result["verdict"] = self.verdict()
        if not self.ledger.network.proven():
            result["proven"] = False
        if changes.variables:
            self._domains(changes.variables, result)
        if changes.relabelled:
            self._labels(changes.relabelled, result)
        if alerts:
            result["alerts"] = alerts
            if self.ledger.settings.updates == "brief" and any(a["state"] == "updated" for a in alerts):
                result["updates"] = "brief"
        if changes.overlaps:
            result["notes"] = sorted({overlap_note(self.ledger.settings, one) for one in changes.overlaps})
        cost = {"revisions": changes.revisions}
        if changes.checks:
            cost["checks"] = changes.checks
        if changes.nodes:
            cost["nodes"] = changes.nodes
        result["cost"] = cost

    def _domains(self, touched: list[Variable], result: dict[str, Any]) -> None:
        changes: dict[str, Any] = {}
        optional = removed = False
        for variable in touched:
            optional = optional or variable.presence is not None
            if variable.gone:
                removed = True
                continue
            plain = variable.points[0].finite is None and not variable.is_impossible()
            for ref in variable.refs:
                if _refresh(ref, plain):
                    changes[ref.name] = shown_domain(ref)
        if removed:
            for ref in [ref for variable in touched if variable.gone for ref in variable.refs]:
                if ref.shown is not None or ref.shown_lo != -INF:
                    _drop(changes, ref.name, shown_domain(ref))
        if changes:
            result["changes"] = changes
        if optional:
            self._presence([variable for variable in touched if variable.presence is not None], result)

    def _presence(self, touched: list[Variable], result: dict[str, Any]) -> None:
        presence: dict[str, Any] = {}
        for variable in touched:
            declaration = declaration_of(variable)
            if not variable.gone and declaration.shown_presence != presence_of(variable):
                presence[variable.name] = declaration.shown_presence = presence_of(variable)
        for variable in touched:
            if variable.gone and declaration_of(variable).shown_presence:
                _drop(presence, variable.name, declaration_of(variable).shown_presence)
        if presence:
            result["presence"] = presence

    def _labels(self, relabelled: list[Constraint], result: dict[str, Any]) -> None:
        labels: dict[str, Any] = {}
        for id in dict.fromkeys([constraint.id for constraint in relabelled]):
            current = self.ledger.constraints.get(id)
            if isinstance(current, Distance) and current.label is not None:
                ranges = current.possible_ranges()
                if self.labels.get(id) != ranges:
                    self.labels[id] = ranges
                    labels[id] = show_ranges(ranges)
            elif id in self.labels:
                del self.labels[id]
                labels[id] = None
        if labels:
            result["labels"] = labels


def _drop(changes: dict[str, Any], name: str, shown: object) -> None:
    """A name that was removed and declared again in one event changes only if its value does."""
    if name not in changes:
        changes[name] = None
    elif changes[name] == shown:
        del changes[name]
