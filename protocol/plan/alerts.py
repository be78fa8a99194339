"""The open alerts, and how each has changed since it was last reported."""

from typing import Any

from arcwatch.engine.api import CLOCK, Conflict, Constraint, Hold
from arcwatch.protocol.plan.declaration import group_of
from arcwatch.protocol.plan.explaining.messages import alert_message
from arcwatch.protocol.plan.finishing import is_finished
from arcwatch.protocol.plan.ledger import Ledger


class Alerts:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.open: dict[str, dict[str, Any]] = {}  # without `id` and `state`; replaced, never changed
        self.worded: dict[str, Conflict] = {}  # what each message speaks of
        self.unsettled = 0

    def review(self, reviewed: list[Constraint]) -> list[dict[str, Any]]:
        """The changes to the alerts of these constraints, and of variables that may have joined a group."""
        named: dict[str, Constraint] = {}
        for constraint in reviewed:
            named.setdefault(constraint.id, constraint)
        for declaration in self.ledger.redeclared:
            for variable in [declaration.variable, *declaration.variable.members]:
                for constraint in variable.held or {}:
                    named.setdefault(constraint.id, constraint)
        changes: list[dict[str, Any]] = []
        for id, constraint in named.items():
            current, old = self.ledger.constraints.get(id), self.open.get(id)
            hold = None if current is None else current.hold
            if hold is None:
                if old is not None:
                    changes.append(self._clear(id, old, self._because(current or constraint)))
                continue
            alert = self._alert(hold, old)
            self.record(id, alert, hold.conflict)
            if old is None:
                changes.append(shown_alert(id, "raised", alert))
            elif self.ledger.settings.updates == "brief":
                brief = _differences(old, alert)
                if brief:
                    changes.append(shown_alert(id, "updated", brief))
            elif alert != old:
                changes.append(shown_alert(id, "updated", alert))
        return changes

    def record(self, id: str, alert: dict[str, Any], conflict: Conflict) -> None:
        old = self.open.get(id)
        if old is not None and "settled" not in old:
            self.unsettled -= 1
        if "settled" not in alert:
            self.unsettled += 1
        self.open[id] = alert
        self.worded[id] = conflict

    def _clear(self, id: str, old: dict[str, Any], because: str) -> dict[str, Any]:
        if "settled" not in old:
            self.unsettled -= 1
        del self.open[id]
        del self.worded[id]
        cleared: dict[str, Any] = {"id": id, "state": "cleared", "because": because}
        for field in ("group", "since"):
            if field in old:
                cleared[field] = old[field]
        return cleared

    def _because(self, constraint: Constraint) -> str:
        ledger, variables = self.ledger, constraint.variables()
        if any(variable.gone for variable in variables):
            return "finished" if any(v.name in ledger.retired.names for v in variables) else "removed"
        if not constraint.live:
            return "finished" if constraint.role == CLOCK else "removed"
        return "finished" if all(is_finished(ledger, variable) for variable in variables) else "recovered"

    def _alert(self, hold: Hold, old: dict[str, Any] | None) -> dict[str, Any]:
        ledger, held = self.ledger, hold.constraint
        alert: dict[str, Any] = {}
        if hold.shortfall:
            alert["shortfall"] = hold.shortfall
        alert["minimal"] = hold.conflict.minimal
        if hold.settled:
            alert["settled"] = True
        group = group_of_constraint(held) if ledger.groups else None
        if old is not None and self._may_keep_message(hold, old) and old.get("group") == group:
            alert["conflict"], alert["message"] = old["conflict"], old["message"]
        else:
            alert["conflict"] = [member.id for member in hold.conflict.members]
            alert["message"] = alert_message(ledger, hold)
        if group is not None:
            alert["group"] = group
        since = ledger.now if old is None else old.get("since")
        if since is not None:
            alert["since"] = since
        return alert

    def _may_keep_message(self, hold: Hold, old: dict[str, Any]) -> bool:
        if self.ledger.settings.updates != "brief" or hold.settled != ("settled" in old):
            return False
        if self.ledger.plant.has_changed:  # a message names downtimes and calendars
            return False
        worded = self.worded[hold.constraint.id]
        return hold.conflict is worded or set(hold.conflict.members) == set(worded.members)


def group_of_constraint(constraint: Constraint) -> str | None:
    """Between two orders, that of the one that comes last in it: the one that has to wait."""
    for ref in reversed(constraint.refs()):
        group = group_of(ref.variable())
        if group is not None:
            return group
    return None


def _differences(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """An unchanged conflict is the same list, so its length costs nothing."""
    changed = {
        key: value for key, value in new.items() if value is not old.get(key) and value != old.get(key)
    }
    for key in old:
        if key not in new:
            changed[key] = False if key == "settled" else None
    return changed


def shown_alert(id: str, state: str, alert: dict[str, Any]) -> dict[str, Any]:
    return {"id": id, "state": state, **alert}
