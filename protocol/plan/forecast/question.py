"""Answers `ask` about `forecast`. It uses the plan up, so it is given a copy."""

from collections.abc import Callable
from typing import Any, Final

from arcwatch.engine.api import INF, RULES, UNKNOWN, DueDate, Operation, Station
from arcwatch.protocol.limits import MAX_FORECAST_SAMPLES
from arcwatch.protocol.plan.fields import Event, as_count, as_integer, as_list
from arcwatch.protocol.plan.forecast.forecast import Forecast, shown_time
from arcwatch.protocol.plan.forecast.messages import Messages
from arcwatch.protocol.plan.plan import Plan

_KEPT_FUTURES: Final = 2000  # for the times of tasks and the figures of resources


def forecast_answer(plan: Plan, question: Event, expired: Callable[[], bool]) -> dict[str, Any]:
    given = {key: value for key, value in question.items() if value is not None}
    seed = as_integer(given.get("seed", 0), "seed")
    samples = as_count(given["samples"], "samples", 1, MAX_FORECAST_SAMPLES) if "samples" in given else 0
    if "events" in given:
        return _supposing(plan, as_list(given["events"], "events"), seed, samples, expired)
    forecast = _forecast(plan, seed)
    _draw(forecast, samples, expired)
    return _answer(forecast)


def _forecast(plan: Plan, seed: int) -> Forecast:
    return Forecast(plan.ledger, plan.outlook.learning, plan.ledger.now, seed, _KEPT_FUTURES)


def _supposing(
    plan: Plan, members: list[Any], seed: int, samples: int, expired: Callable[[], bool]
) -> dict[str, Any]:
    before = _forecast(plan, seed)
    _draw(before, samples, expired)
    old_figures = {due.id: before.figures(due) for due in before.due_dates}
    old_names = set(plan.ledger.declarations)
    plan.apply({"op": "batch", "events": members}, {})
    after = _forecast(plan, seed)
    ends = [DueDate(last.name, last, last.end, INF) for last in _last_of_new(after, old_names)]
    after.sampler.due_dates += ends
    # As many as before, whatever the time: with the same draws, only the events make a difference.
    if before.sampler.samples > 1:
        after.sampler.draw_exactly(before.sampler.samples, _never)
    else:
        _draw(after, samples, expired)
    answer = _answer(after)
    for id, figures in answer["due"].items():
        old = old_figures.get(id, {})
        figures["risk_before"], figures["expected_before"] = old.get("risk"), old.get("expected")
    answer["promises"] = {
        end.id: {k: v for k, v in after.figures(end).items() if k != "risk"} for end in ends
    }
    return answer


def _never() -> bool:
    return False


def _last_of_new(forecast: Forecast, old_names: set[str]) -> list[Operation]:
    """The new tasks that no other new one follows."""
    new = [o for o in forecast.model.operations if o.name not in old_names and o.length]
    starts = {operation.start for operation in new}
    return [o for o in new if o.end.actual == UNKNOWN and starts.isdisjoint(o.end.heads)]


def _answer(forecast: Forecast) -> dict[str, Any]:
    tasks, ends = _tasks(forecast)
    return {
        "now": forecast.ledger.now,
        "due": _due(forecast),
        "tasks": tasks,
        "ends": ends,
        "setups": _setups(forecast, tasks),
        "resources": _resources(forecast, tasks),
        "cost": {"revisions": 0, **forecast.cost()},
    }


def _draw(forecast: Forecast, samples: int, expired: Callable[[], bool]) -> None:
    if samples:
        forecast.sampler.draw_exactly(samples, expired)
    else:
        forecast.draw_until_clear()


def _due(forecast: Forecast) -> dict[str, dict[str, Any]]:
    messages = Messages(forecast)
    answer: dict[str, dict[str, Any]] = {}
    for due in forecast.due_dates:
        figures = answer[due.id] = forecast.figures(due) | {"name": messages.subject(due), "due": due.limit}
        if figures["risk"] > forecast.ledger.settings.clear_below:
            figures["message"] = messages.warning(due, figures)
    return answer


def _tasks(forecast: Forecast) -> tuple[dict[str, dict[str, Any]], dict[str, dict[str, Any]]]:
    """Their median times, and how their ends scatter. A composite has the times of its member."""
    tasks: dict[str, dict[str, Any]] = {}
    ends: dict[str, dict[str, Any]] = {}
    for operation in forecast.model.operations:
        variable = forecast.ledger.declarations[operation.name].variable
        if operation.length and not (operation.seen_to_end or variable.done):
            start = forecast.sampler.percentiles(operation.start)[1]
            early, end, late = forecast.sampler.percentiles(operation.end)
            for task in [variable] if variable.composite is None else [variable, variable.composite]:
                tasks[task.name] = {"start": shown_time(start), "end": shown_time(end)}
                ends[task.name] = {"early": shown_time(early), "late": shown_time(late)}
    return tasks, ends


def _setups(forecast: Forecast, tasks: dict[str, dict[str, Any]]) -> dict[str, list[int]]:
    """The period of each changeover that most futures have, just before its task's expected start."""
    setups: dict[str, list[int]] = {}
    for station in [station for station in forecast.model.stations if station.setup is not None]:
        for operation in [b.operation for b in station.bookings if b.operation.start.actual == UNKNOWN]:
            start, amount = tasks[operation.name]["start"], forecast.sampler.setup(operation)
            if amount and start is not None:
                begins = (
                    start - amount if station.hours is None else station.hours.latest_start(start, amount)
                )
                setups[operation.name] = [max(0, begins), start]
    return setups


def _resources(forecast: Forecast, tasks: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    loads, waiting = forecast.loads(), forecast.sampler.waiting()
    return {
        station.name: {
            "next": _queue(station, tasks),
            "load": loads[station.name],
            "waiting": waiting[i],
            "pace": round(forecast.paces.of(station.name).mean, 3),
            "spread": round(forecast.paces.of(station.name).spread, 3),
            "dispatch": RULES[station.rule],
        }
        for i, station in enumerate(forecast.model.stations)
    }


def _queue(station: Station, tasks: dict[str, dict[str, Any]]) -> list[str]:
    names = [b.operation.name for b in station.bookings if b.operation.start.actual == UNKNOWN]
    return sorted(names, key=lambda name: (tasks[name]["start"] is None, tasks[name]["start"] or 0))
