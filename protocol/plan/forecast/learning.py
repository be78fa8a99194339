"""What a network has learned of its shop.

Finished tasks that are still in the plan are measured afresh for each forecast, so that a corrected report
corrects the pace. A task enters the lasting history when it is removed.
"""

from typing import Any

from arcwatch.engine.api import (
    INF,
    Agreement,
    History,
    Hours,
    Model,
    Observed,
    Paces,
    Uses,
    Variable,
    Work,
)
from arcwatch.protocol.plan.declaration import Declaration
from arcwatch.protocol.plan.ledger import Ledger


class Measurement:
    """Actual over planned work of one finished task."""

    def __init__(self, task: Variable, resources: list[str], end: int, ratio: float) -> None:
        self.task = task
        self.resources = resources
        self.end = end
        self.ratio = ratio


def measure(ledger: Ledger, declaration: Declaration, hours: dict[str, Hours]) -> Measurement | None:
    """`hours` spares working out the same calendars again for each task."""
    task, planned = declaration.variable, declaration.fields.get("work")
    if not planned:
        return None
    start, end = (ledger.constraints.get("observed:" + ref.name) for ref in task.ends)
    if not isinstance(start, Observed) or not isinstance(end, Observed):
        return None
    work = ledger.constraints.get("duration:" + task.name)
    if isinstance(work, Work) and work.since is not None and work.since <= start.ranges[0]:
        planned = max(work.amount, 1)  # its start was never reported, and is that of a progress report
    mentions = task.mentions if task.composite is None else task.mentions + task.composite.mentions
    resources = sorted({c.resource for c in mentions if c.live and isinstance(c, Uses) and c.when is None})
    key = "\n".join([task.calendar, *resources])
    if key not in hours:
        hours[key] = ledger.network.plant.hours_of(task)
    actual: int = hours[key].worked(start.ranges[0], end.ranges[0])
    return Measurement(task, resources, end.ranges[0], actual / planned) if actual > 0 else None


def _in_order(measurement: Measurement) -> tuple[int, str]:
    return measurement.end, measurement.task.name


class Learning:
    def __init__(self) -> None:
        self.history = History({})
        self.agreement = Agreement({})
        self.counted_until = -1  # the starts up to this time are in `agreement`

    def remember(self, removed: list[Measurement]) -> None:
        for measurement in sorted(removed, key=_in_order):
            self.history.add(measurement.resources, measurement.ratio)

    def paces(self, ledger: Ledger, declarations: list[Declaration]) -> Paces:
        hours: dict[str, Hours] = {}
        measured = [measure(ledger, declaration, hours) for declaration in declarations]
        history = History(self.history.rows())
        for measurement in sorted([one for one in measured if one is not None], key=_in_order):
            history.add(measurement.resources, measurement.ratio)
        return Paces(history)

    def choose_rules(self, model: Model, now: int | None) -> None:
        """Starts after the present count only this time, since others may yet be reported before them."""
        until = -1 if now is None else now
        self.agreement.count(model, self.counted_until, until)
        self.counted_until = until
        agreement = Agreement(self.agreement.rows)
        agreement.count(model, until, INF)
        agreement.decide(model.stations)

    def dump(self) -> dict[str, Any]:
        return {
            "ratios": [[name, *row] for name, row in self.history.rows().items()],
            "agreement": [[name, *row] for name, row in self.agreement.rows.items()],
            "counted_until": self.counted_until,
        }

    def load(self, data: dict[str, Any]) -> None:
        self.history = History({row[0]: [float(x) for x in row[1:]] for row in data["ratios"]})
        self.agreement = Agreement({row[0]: [float(x) for x in row[1:]] for row in data["agreement"]})
        self.counted_until = data["counted_until"]
