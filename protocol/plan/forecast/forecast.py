"""One forecast: the plan as a model with the learned paces and rules, and the futures drawn from it."""

from typing import Any

from arcwatch.engine.api import MAX_TIME, UNKNOWN, DueDate, Sampler, presume_ends
from arcwatch.protocol.plan.forecast.learning import Learning
from arcwatch.protocol.plan.forecast.reading import Reading
from arcwatch.protocol.plan.ledger import Ledger


def shown_time(time: int) -> int | None:
    """None stands for never: no working time is left for it."""
    return None if time > MAX_TIME else time


class Forecast:
    """`keep` is how many futures to keep whole."""

    def __init__(self, ledger: Ledger, learning: Learning, now: int | None, seed: int, keep: int) -> None:
        reading = Reading(ledger, now or 0)
        self.ledger = ledger
        self.model = reading.model
        self.due_dates = reading.due_dates
        self.paces = learning.paces(ledger, reading.declarations)
        for declaration, operation in zip(reading.declarations, self.model.operations, strict=True):
            if operation.is_work and operation.end.actual == UNKNOWN:
                pace = self.paces.of_task([booking.station.name for booking in operation.bookings])
                operation.pace = pace.mean
                operation.spread = float(declaration.fields.get("spread", pace.spread))
        presume_ends(self.model)
        self.model.order()
        learning.choose_rules(self.model, now)
        self.sampler = Sampler(self.model, list(self.due_dates), seed, keep)

    def draw_until_clear(self) -> None:
        settings = self.ledger.settings
        self.sampler.draw_until_clear([settings.warn_above, settings.clear_below])

    def figures(self, due: DueDate) -> dict[str, Any]:
        early, expected, late = due.percentiles()
        figures: dict[str, Any] = {
            "early": shown_time(early),
            "expected": shown_time(expected),
            "late": shown_time(late),
            "risk": round(due.risk(), 2),
        }
        if due.operation.group:
            figures["group"] = due.operation.group
        return figures

    def loads(self) -> dict[str, float]:
        loads = self.sampler.loads()
        return {station.name: round(loads[i], 2) for i, station in enumerate(self.model.stations)}

    def cost(self) -> dict[str, int]:
        return {"samples": self.sampler.samples, "steps": self.sampler.steps()}
