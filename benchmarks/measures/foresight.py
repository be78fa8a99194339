"""How early and how rightly a simulated shop is warned, and how well the ends in a real log are foreseen.

The scores are worked out here, from the events and results alone, and not by `arcwatch review`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import mean, median

from arcwatch.monitor.forked import run_forked
from arcwatch.protocol.fold import State
from arcwatch.protocol.processor import Processor
from benchmarks.report import Cell, Event, Options, Report, Table, at_most
from benchmarks.running import apply
from benchmarks.workloads.plant import Plant, working_minute
from benchmarks.workloads.shop_log import Begun, history

_FORECAST_EVERY = "30min"
_USEFUL_MINUTES = 120  # of notice


@dataclass
class Order:
    """Its times are working minutes."""

    due: int
    end: int = 0
    raised: dict[str, list[int]] = field(default_factory=lambda: {"warnings": [], "alerts": []})
    foreseen: list[dict[str, int]] = field(default_factory=list)  # at each forecast before its due time


def measure(options: Options) -> Report:
    seeds, count = options.size((1, 2, 3, 4), (1,)), options.size(200, 40)
    orders = [order for seed in seeds for order in followed(Plant(10, seed).events(count))]
    late = sum(order.end > order.due for order in orders)
    notice = Table([f"of {len(orders):,} simulated orders, {late:,} were late", "warnings", "alerts"])
    for (name, warnings), (_, alerts) in zip(
        *(notice_of(orders, k) for k in ("warnings", "alerts")), strict=True
    ):
        notice.add(name, warnings, alerts)
    errors = Table(["error of an order's end", "median", "mean", "worst"])
    pairs = [(times, order.end) for order in orders for times in order.foreseen]
    for name in ("expected", "earliest"):
        errors.add(
            f"Simulated shop, {name}, working minutes", *_figures([abs(t[name] - end) for t, end in pairs])
        )
    within = 100 * mean(times["early"] <= end <= times["late"] for times, end in pairs)
    bands = Table(
        ["ends between `early` and `late`, where 80 is right", "per cent"], [("Simulated shop", within)]
    )
    targets = []
    if options.data is not None and (options.data / "shop-logs").is_dir():
        expected, earliest, within = real_errors(options.data / "shop-logs")
        errors.add("Real log, expected, seconds", *_figures(expected))
        errors.add("Real log, earliest, seconds", *_figures(earliest))
        bands.add("Real log", within)
        targets.append(
            at_most(
                "Median error on the real log, expected over earliest", median(expected) / median(earliest), 1
            )
        )
    return Report([notice, errors, bands], targets)


def followed(events: Iterable[Event]) -> list[Order]:
    processor, state, now = Processor("shop"), State(), 0
    orders: dict[str, Order] = {}  # by the id of the due date
    for event in events:
        if event["op"] == "configure":
            event = event | {"forecast_every": _FORECAST_EVERY}
        result = apply(processor, event)
        state.fold(result)
        now = max(now, event.get("now", 0), event.get("value", 0))
        for member in event.get("events", ()):
            if member["op"] == "declare" and member["window"][1] is not None:
                orders[f"deadline:{member['name']}"] = Order(working_minute(member["window"][1]))
        if order := orders.get(f"deadline:{event.get('var', '').removesuffix('.end')}"):
            order.end = working_minute(event["value"])
        for kind in ("warnings", "alerts"):
            for alarm in result.get(kind, ()):
                if alarm["state"] == "raised" and alarm["id"] in orders:
                    orders[alarm["id"]].raised[kind].append(working_minute(now))
        # Forecasts in closed time would count one situation many times.
        if "samples" in result["cost"] and working_minute(now + 1) > working_minute(now):
            _note_forecasts(state, orders, working_minute(now))
    return list(orders.values())


def _note_forecasts(state: State, orders: dict[str, Order], now: int) -> None:
    bounds: Event = state.domains
    for id, figures in state.forecast.items():
        if now < orders[id].due:
            times: Event = {**figures, "earliest": bounds[f"{id.removeprefix('deadline:')}.end"][0][0]}
            names = ("early", "expected", "late", "earliest")
            orders[id].foreseen.append({name: working_minute(times[name]) for name in names})


def notice_of(orders: Sequence[Order], kind: str) -> list[tuple[str, Cell]]:
    """A late order with no alarm before its due time counts with a notice of 0."""
    late = [order for order in orders if order.end > order.due]
    leads = [max(0, order.due - min(order.raised[kind], default=order.due)) for order in late] or [0]
    named = [order for order in orders if order.raised[kind]]
    on_time = sum(order.end <= order.due for order in named)
    return [
        ("Notice before the due time, median, working hours", median(leads) / 60),
        ("The same, mean", mean(leads) / 60),
        ("Late orders with any notice, per cent", 100 * sum(lead > 0 for lead in leads) / len(leads)),
        (
            "Late orders with 2 h of notice, per cent",
            100 * sum(lead >= _USEFUL_MINUTES for lead in leads) / len(leads),
        ),
        ("Orders named", len(named)),
        ("Of these, ended on time, per cent", 100 * on_time / max(1, len(named))),
        ("Times raised for each", sum(len(order.raised[kind]) for order in named) / max(1, len(named))),
    ]


def real_errors(folder: Path) -> tuple[list[float], list[float], float]:
    """At each case's first start, the errors of its expected and earliest end, and the per cent in range."""
    processor, state = Processor("factory"), State()
    apply(processor, {"op": "configure", "search_budget": 0})  # nothing is due, so search would add nothing
    expected, earliest, within = [], [], []
    for entry in history(folder):
        if not isinstance(entry, Begun):
            state.fold(apply(processor, entry))
            continue
        answer = run_forked(partial(processor.ask, {"about": "forecast"}))
        bounds: Event = state.domains
        expected.append(abs(answer["tasks"][entry.task]["end"] - entry.end) / 1000)
        earliest.append(abs(bounds[f"{entry.task}.end"][0][0] - entry.end) / 1000)
        within.append(answer["ends"][entry.task]["early"] <= entry.end <= answer["ends"][entry.task]["late"])
    return expected, earliest, 100 * mean(within)


def _figures(values: Sequence[float]) -> tuple[float, float, float]:
    return float(median(values)), float(mean(values)), float(max(values))
