"""Sets forecasts and warnings beside what then happened."""

import statistics
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

_BANDS = 5  # of risk, for the calibration


class Prediction(NamedTuple):
    now: int
    limit: int  # the due date as it then stood
    early: float
    expected: float
    late: float
    risk: float


@dataclass
class Order:
    """One due date, from its first forecast to its end."""

    id: str = ""
    limit: int = 0
    actual: int | None = None  # None while it is unfinished
    warned_at: int | None = None
    alerted_at: int | None = None
    raises: int = 0
    predictions: list[Prediction] = field(default_factory=list)

    @property
    def is_late(self) -> bool:
        return self.actual is None or self.actual > self.limit

    def lead(self, time: int | None) -> int | None:
        """How long before the due time something came, if it did."""
        return self.limit - time if time is not None and time < self.limit else None


class Scorecard:
    def __init__(self) -> None:
        self.forecasts = 0
        self.open: defaultdict[str, Order] = defaultdict(Order)
        self._judged: list[Order] = []

    def predict(self, id: str, now: int, limit: int, figures: dict[str, Any]) -> None:
        early, expected, late = (
            float("inf") if figures[name] is None else figures[name] for name in ("early", "expected", "late")
        )
        self.open[id].predictions.append(Prediction(now, limit, early, expected, late, figures["risk"]))

    def warn(self, id: str, now: int) -> None:
        order = self.open[id]
        order.raises += 1
        if order.warned_at is None:
            order.warned_at = now

    def alert(self, id: str, now: int) -> None:
        if self.open[id].alerted_at is None:
            self.open[id].alerted_at = now

    def judge(self, id: str, limit: int, actual: int | None) -> None:
        """With no `actual`, it is overdue at the end of the log. A corrected report judges it again."""
        order = self.open[id]
        if not order.id:
            self._judged.append(order)
        order.id, order.limit, order.actual = id, limit, actual

    def summary(self) -> dict[str, Any]:
        orders = self._judged
        late = [order for order in orders if order.is_late]
        warned = [order for order in orders if order.raises]
        leads = [order.lead(order.warned_at) for order in late]
        alerts = [order.lead(order.alerted_at) for order in late]
        return {
            "forecasts": self.forecasts,
            "orders": len(orders),
            "late": len(late),
            "warned_in_time": sum(lead is not None for lead in leads),
            "warning_lead": _spread([lead for lead in leads if lead is not None], "least"),
            "alerted_in_time": sum(lead is not None for lead in alerts),
            "alert_lead": _spread([lead for lead in alerts if lead is not None], "least"),
            "warned": len(warned),
            "false_warnings": sum(not order.is_late for order in warned),
            "raises": sum(order.raises for order in warned),
            **_errors(orders),
            **_calibration(orders),
            "late_orders": [
                {"id": order.id, "due": order.limit, "actual": order.actual, "lead": lead}
                for order, lead in zip(late, leads, strict=True)
            ],
        }


def _spread(amounts: list[int], worst: str) -> dict[str, int] | None:
    if not amounts:
        return None
    extreme = min(amounts) if worst == "least" else max(amounts)
    return {
        "median": round(statistics.median(amounts)),
        "mean": round(statistics.fmean(amounts)),
        worst: extreme,
    }


def _errors(orders: list[Order]) -> dict[str, Any]:
    pairs = [(p, o.actual) for o in orders if o.actual is not None for p in o.predictions if p.now < o.actual]
    errors = [int(p.expected) - actual for p, actual in pairs if p.expected != float("inf")]
    within = [p.early <= actual <= p.late for p, actual in pairs]
    return {
        "error": _spread([abs(error) for error in errors], "most"),
        "bias": round(statistics.median(errors)) if errors else None,
        "within": round(statistics.fmean(within), 3) if within else None,
    }


def _calibration(orders: list[Order]) -> dict[str, Any]:
    """Once the due time has passed there is nothing to foresee, so only earlier forecasts count."""
    pairs = [
        (p.risk, order.actual is None or order.actual > p.limit)
        for order in orders
        for p in order.predictions
        if p.now < p.limit and (p.limit <= order.limit if order.actual is None else p.now < order.actual)
    ]
    bands: defaultdict[int, list[tuple[float, bool]]] = defaultdict(list)
    for risk, missed in pairs:
        bands[min(round(100 * risk) * _BANDS // 100, _BANDS - 1)].append((risk, missed))
    return {
        "brier": round(statistics.fmean((risk - missed) ** 2 for risk, missed in pairs), 3)
        if pairs
        else None,
        "calibration": [
            {
                "from": band / _BANDS,
                "to": (band + 1) / _BANDS,
                "forecasts": len(bands[band]),
                "risk": round(statistics.fmean(risk for risk, _ in bands[band]), 3),
                "late": round(statistics.fmean(missed for _, missed in bands[band]), 3),
            }
            for band in sorted(bands)
        ],
    }
