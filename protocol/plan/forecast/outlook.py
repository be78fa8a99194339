"""The forecasts and warnings that a network has published, and how each event changes them."""

from typing import Any

from arcwatch.engine.api import FEWEST_SAMPLES, INF, Constraint, Domain, Variable
from arcwatch.protocol.plan.declaration import Declaration, declaration_of
from arcwatch.protocol.plan.forecast.forecast import Forecast
from arcwatch.protocol.plan.forecast.learning import Learning, Measurement, measure
from arcwatch.protocol.plan.forecast.messages import Messages
from arcwatch.protocol.plan.forecast.reading import is_finished
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.times import UNIT_MS


class Outlook:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.learning = Learning()
        self.figures: dict[str, dict[str, Any]] = {}  # by the id of each unfinished due date
        self.warnings: dict[str, dict[str, Any]] = {}  # the open ones, without `id` and `state`
        self.loads: dict[str, float] = {}
        self.made_at: int | None = None  # the network's `now` at the last forecast
        self.is_stale = True  # whether any event has come since then
        self.watched: list[Domain] = []  # the due dates of `figures`
        self.leaving: dict[Variable, Measurement] = {}  # of the event in hand

    def note_removal(self, declaration: Declaration) -> None:
        """Measures finished work while its reports are there. A composite takes its members' `uses` along."""
        for task in declaration.variable.members or [declaration.variable]:
            measurement = None if task in self.leaving else measure(self.ledger, declaration_of(task), {})
            if measurement is not None:
                self.leaving[task] = measurement

    def follow(self, result: dict[str, Any]) -> None:
        """After each commit of the plan."""
        ledger = self.ledger
        if self.leaving:
            self.learning.remember([one for task, one in self.leaving.items() if task.gone])
            self.leaving.clear()
        if ledger.was_reset:
            self.learning, self.loads, self.made_at = Learning(), {}, None
        wanted = ledger.wants_forecast or (ledger.ticked and self.is_due(ledger.now or 0))
        ledger.wants_forecast = ledger.was_reset = False
        self.write(result, wanted, ledger.now)

    def is_due(self, now: int) -> bool:
        """Whether a tick to this time makes a forecast."""
        settings = self.ledger.settings
        if not settings.forecast_every_ms:
            return False
        if self.made_at is None or now < self.made_at:
            return True
        return (now - self.made_at) * UNIT_MS[settings.unit] >= settings.forecast_every_ms

    def wants_tick(self, now: int) -> bool:
        """Whether a forecast is due and could say something new."""
        return (self.is_stale or bool(self.figures)) and self.is_due(now)

    def write(self, result: dict[str, Any], wanted: bool, now: int | None) -> None:
        """Withdraws what is finished or gone. With `wanted` it makes a forecast, from `now` on."""
        self.is_stale = not wanted
        if not wanted and not self._has_lost_work():
            return
        changes: dict[str, Any] = {}
        warnings: list[dict[str, Any]] = []
        if wanted:
            self.made_at = now
            forecast = Forecast(self.ledger, self.learning, now, 0, FEWEST_SAMPLES)
            forecast.draw_until_clear()
            self._publish(forecast, changes, warnings)
            result["cost"] |= forecast.cost()
        else:
            for id in [id for id in self.figures if self._open_due_date(id) is None]:
                self._forget(id, changes, warnings)
        self._watch()
        if changes:
            result["forecast"] = changes
        if warnings:
            result["warnings"] = warnings

    def _has_lost_work(self) -> bool:
        for due in self.watched:
            if not due.live or is_finished(due.ref):
                return True
        return False

    def _watch(self) -> None:
        due_dates = [self._open_due_date(id) for id in self.figures]
        self.watched = [due for due in due_dates if due is not None]

    def _open_due_date(self, id: str) -> Domain | None:
        due = self.ledger.constraints.get(id)
        return due if isinstance(due, Domain) and due.due() != INF and not is_finished(due.ref) else None

    def _forget(self, id: str, changes: dict[str, Any], warnings: list[dict[str, Any]]) -> None:
        del self.figures[id]
        changes[id] = None
        if id in self.warnings:
            warnings.append(self._clear(id, _why_gone(self.ledger.constraints.get(id))))

    def _clear(self, id: str, because: str) -> dict[str, Any]:
        old = self.warnings.pop(id)
        kept: dict[str, Any] = {field: old[field] for field in ("group", "since") if field in old}
        return {"id": id, "state": "cleared", "because": because, **kept}

    def _publish(self, forecast: Forecast, changes: dict[str, Any], warnings: list[dict[str, Any]]) -> None:
        settings = self.ledger.settings
        messages = Messages(forecast)
        current = {due.id for due in forecast.due_dates}
        for id in [id for id in self.figures if id not in current]:
            self._forget(id, changes, warnings)
        for due in forecast.due_dates:
            figures = forecast.figures(due)
            if figures != self.figures.get(due.id):
                self.figures[due.id] = changes[due.id] = figures
            old, risk = self.warnings.get(due.id), figures["risk"]
            if old is not None and risk <= settings.clear_below and risk < settings.warn_above:
                cleared = self._clear(due.id, "recovered")
                warnings.append(cleared | {"risk": risk, "expected": figures["expected"]})
            elif old is not None or risk >= settings.warn_above:
                warning: dict[str, Any] = {
                    field: figures[field] for field in ("risk", "expected", "group") if field in figures
                }
                since = self.made_at if old is None else old.get("since")
                if since is not None:
                    warning["since"] = since
                warning["message"] = messages.warning(due, figures)
                if warning != old:
                    self.warnings[due.id] = warning
                    warnings.append(
                        {"id": due.id, "state": "raised" if old is None else "updated", **warning}
                    )
        self.loads = forecast.loads()

    def published(self) -> dict[str, Any]:
        """Its part of the state."""
        warnings = [{"id": id, "state": "raised", **warning} for id, warning in self.warnings.items()]
        return {"warnings": warnings, "forecast": dict(self.figures)}

    def dump(self) -> dict[str, Any]:
        return self.learning.dump() | {
            "figures": [[id, figures] for id, figures in self.figures.items()],
            "warnings": [[id, warning] for id, warning in self.warnings.items()],
            "loads": [[name, load] for name, load in self.loads.items()],
            "made_at": self.made_at,
        }

    def load(self, data: dict[str, Any]) -> None:
        """Once the ledger is loaded and committed."""
        self.learning.load(data)
        self.figures.update(data["figures"])
        self.warnings.update(data["warnings"])
        self.loads, self.made_at = dict(data["loads"]), data["made_at"]
        self._watch()


def _why_gone(due: Constraint | None) -> str:
    return "finished" if isinstance(due, Domain) and is_finished(due.ref) else "removed"
