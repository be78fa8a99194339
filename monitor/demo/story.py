"""Plays one day against a daemon, as its machines and its planner, and tells what happens."""

import asyncio
from datetime import date
from typing import Any

import click

from arcwatch.monitor.client.session import Session
from arcwatch.monitor.demo import shop
from arcwatch.monitor.terminal.answers import answer_lines
from arcwatch.monitor.terminal.clock import Clock
from arcwatch.monitor.terminal.results import alert_lines, warning_lines
from arcwatch.monitor.terminal.style import Failure, paint, paint_verdict
from arcwatch.protocol.times import read_time

NETWORK = "shop"

_SETTINGS = {"unit": "min", "timezone": "UTC", "forecast_every": "15min"}
_CLOCK = Clock.of(_SETTINGS)
_TICK_MINUTES = 5
_DECISION = shop.FIRST_ESTIMATE + 30  # the planner first hopes that the mill is back soon
_TROUBLE_SHARE = (
    0.55  # of the real time, from the breakdown to the decision, so that a viewer can look into it
)


class Shift:
    def __init__(self, session: Session, day: date) -> None:
        self._session = session
        self._start = read_time(f"{day}T06:00:00Z", "min", None)
        self._minute = 0

    async def play(self, seconds: float) -> None:
        loop = asyncio.get_running_loop()
        due, reports = loop.time(), shop.reports(self._start)
        await self._send({"op": "reset"})
        await self._send({"op": "configure", **_SETTINGS})
        result = await self._send({"op": "batch", "events": shop.plan(self._start)})
        dues = ", ".join(f"{order} {self._time(minute)}" for order, minute in shop.DUE.items())
        self._tell(f"The plan is {paint_verdict(result['verdict'])}. The shift ends at 14:00. Due: {dues}.")
        trouble, last = _DECISION - shop.BREAKDOWN, reports[-1].minute
        for now in range(0, last + _TICK_MINUTES, _TICK_MINUTES):
            if shop.BREAKDOWN < now <= _DECISION:
                due += seconds * _TROUBLE_SHARE * _TICK_MINUTES / trouble
            elif now:
                due += seconds * (1 - _TROUBLE_SHARE) * _TICK_MINUTES / (last - trouble)
            await asyncio.sleep(due - loop.time())
            while reports and reports[0].minute <= now:
                report = reports.pop(0)
                self._minute = report.minute
                self._tell(paint(report.words, "faint" if report.event["op"] == "observe" else "strong"))
                await self._send(report.event)
            self._minute = now
            result = await self._send({"op": "tick", "now": self._start + now})
            if now == _DECISION:
                await self._book_overtime()
        self._tell(f"All orders are done, and the plan is {paint_verdict(result['verdict'])}.")

    async def _book_overtime(self) -> None:
        overtime = shop.overtime(self._start)
        answer = await self._session.ask(NETWORK, {"about": "forecast", "events": [overtime]})
        if "error" in answer:
            raise Failure(f"the daemon refused a question of the demo: {answer['error']['message']}")
        until = self._time(shop.OVERTIME[1])
        lines = filter(None, answer_lines(answer, _CLOCK))
        self._tell(f"The planner asks what overtime until {until} would do.", *lines)
        self._tell("The overtime is booked.")
        await self._send({"op": "batch", "events": [overtime, {"op": "forecast"}]})

    async def _send(self, event: shop.Event) -> dict[str, Any]:
        result = await self._session.send(NETWORK, event)
        if "error" in result:
            raise Failure(f"the daemon rejected an event of the demo: {result['error']['message']}")
        for alert in (alert for alert in result.get("alerts", ()) if alert["state"] != "updated"):
            self._tell(*alert_lines(alert, _CLOCK))
        for warning in (warning for warning in result.get("warnings", ()) if warning["state"] != "updated"):
            self._tell(*warning_lines(warning))
        return result

    def _tell(self, first: str, *more: str) -> None:
        click.echo("\n       ".join([f"{self._time(self._minute)}  {first}", *more]))

    def _time(self, minute: int) -> str:
        return _CLOCK.time(self._start + minute).split()[1]
