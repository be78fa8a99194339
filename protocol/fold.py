"""A network's state as the fold of its results, and the result that leads from one state to another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from arcwatch.protocol.results import (
    Acknowledgement,
    Alert,
    Domain,
    DueForecast,
    DueWarning,
    Presence,
    Ranges,
    Verdict,
)


@dataclass
class State:
    """What the results of a network have said, up to `seq`."""

    seq: int = 0
    verdict: Verdict = "consistent"
    proven: bool = True
    domains: dict[str, Domain] = field(default_factory=dict)
    presence: dict[str, Presence] = field(default_factory=dict)
    labels: dict[str, Ranges] = field(default_factory=dict)
    alerts: dict[str, Alert] = field(default_factory=dict)  # the open ones, by id
    acknowledged: dict[str, Acknowledgement] = field(default_factory=dict)
    warnings: dict[str, DueWarning] = field(default_factory=dict)  # the open ones, by id
    forecast: dict[str, DueForecast] = field(default_factory=dict)

    @staticmethod
    def from_answer(answer: Mapping[str, Any]) -> "State":
        """The state in an answer about `state`."""
        return State(
            seq=answer.get("seq", 0),
            verdict=answer["verdict"],
            proven=answer.get("proven", True),
            domains=dict(answer.get("domains", {})),
            presence=dict(answer.get("presence", {})),
            labels=dict(answer.get("labels", {})),
            alerts={alert["id"]: alert for alert in answer.get("alerts", ())},
            acknowledged=dict(answer.get("acknowledged", {})),
            warnings={warning["id"]: warning for warning in answer.get("warnings", ())},
            forecast=dict(answer.get("forecast", {})),
        )

    def fold(self, result: Mapping[str, Any]) -> None:
        """Takes in the next result. Duplicates and repeats change nothing; gaps are the caller's to mend."""
        if result["outcome"] == "duplicate" or result["seq"] <= self.seq:
            return
        self.seq = result["seq"]
        self.verdict = result.get("verdict", self.verdict)
        self.proven = result.get("proven", True)
        _update(self.domains, result.get("changes", {}))
        _update(self.presence, result.get("presence", {}))
        _update(self.labels, result.get("labels", {}))
        _update(self.acknowledged, result.get("acknowledged", {}))
        _update(self.forecast, result.get("forecast", {}))
        for warning in result.get("warnings", ()):
            _update(self.warnings, {warning["id"]: None if warning["state"] == "cleared" else warning})
        for alert in result.get("alerts", ()):
            is_brief = alert["state"] == "updated" and "updates" in result
            whole = merged(self.alerts.get(alert["id"], {}), alert) if is_brief else alert
            _update(self.alerts, {alert["id"]: None if alert["state"] == "cleared" else whole})


def merged(known: Mapping[str, Any], brief: Mapping[str, Any]) -> dict[str, Any]:
    """An alert after a brief update, in which a field that went away is null or false."""
    whole = {**known, **brief}
    if whole.get("settled") is False:
        del whole["settled"]
    return {name: value for name, value in whole.items() if value is not None}


def difference(old: State, new: State) -> dict[str, Any]:
    """The fields of a result that turn `old` into `new`, or nothing if the two agree."""
    gone = [held for held in old.alerts if held not in new.alerts]
    alerts: list[Alert] = [{"id": held, "state": "cleared", "because": "recovered"} for held in gone]
    for held, alert in new.alerts.items():
        if held not in old.alerts:
            alerts.append({**alert, "state": "raised"})
        elif _kept_current(alert) != _kept_current(old.alerts[held]):
            alerts.append({**alert, "state": "updated"})
    changed = {
        "changes": _changed(old.domains, new.domains),
        "presence": _changed(old.presence, new.presence),
        "labels": _changed(old.labels, new.labels),
        "alerts": alerts,
        "forecast": _changed(old.forecast, new.forecast),
        "warnings": _warning_changes(old, new),
        "acknowledged": _changed(old.acknowledged, new.acknowledged),
    }
    fields = {name: value for name, value in changed.items() if value}
    if not fields and (old.verdict, old.proven) == (new.verdict, new.proven):
        return {}
    return {"verdict": new.verdict, **({} if new.proven else {"proven": False}), **fields}


def _warning_changes(old: State, new: State) -> list[DueWarning]:
    gone = [id for id in old.warnings if id not in new.warnings]
    changes: list[DueWarning] = [{"id": id, "state": "cleared", "because": "recovered"} for id in gone]
    for id, warning in new.warnings.items():
        if id not in old.warnings:
            changes.append({**warning, "state": "raised"})
        elif {**warning, "state": ""} != {**old.warnings[id], "state": ""}:
            changes.append({**warning, "state": "updated"})
    return changes


def _kept_current(alert: Alert) -> tuple[object, ...]:
    """An alert's other fields hold only as of their message, so they may differ between equal states."""
    shortfall = alert.get("shortfall") if alert["id"].startswith("deadline:") else None
    return set(alert.get("conflict", ())), alert.get("settled", False), shortfall


def _update(table: dict[str, Any], changes: Mapping[str, Any]) -> None:
    for key, value in changes.items():
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value


def _changed(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    gone = dict.fromkeys(key for key in old if key not in new)
    return gone | {key: value for key, value in new.items() if old.get(key) != value}
