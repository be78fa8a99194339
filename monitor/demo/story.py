"""Plays one shift against a daemon, as its machines and its planner, and tells what happens."""

import asyncio
from datetime import date
from typing import Any

import click

from arcwatch.monitor.client.session import Session
from arcwatch.monitor.demo import shop
from arcwatch.monitor.terminal.answers import answer_lines
from arcwatch.monitor.terminal.clock import Clock
from arcwatch.monitor.terminal.results import alert_lines
from arcwatch.monitor.terminal.style import Failure, paint, paint_verdict
from arcwatch.protocol.times import read_time

NETWORK = "shop"

_SETTINGS = {"unit": "min", "timezone": "UTC"}
_CLOCK = Clock.of(_SETTINGS)
_TICK_MINUTES = 5
_PLANNER_MINUTES = 30  # from an alert until someone acts on it
_ALERT_SHARE = 0.4  # of the real time, so that a viewer can look into it


class Shift:
    def __init__(self, session: Session, day: date) -> None:
        self._session = session
        self._start = read_time(f"{day}T06:00:00Z", "min", None)
        self._minute = 0
        self._raised_at: dict[str, int] = {}

    async def play(self, seconds: float) -> None:
        loop = asyncio.get_running_loop()
        due, reports = loop.time(), shop.reports()
        await self._send({"op": "reset"})
        await self._send({"op": "configure", **_SETTINGS})
        result = await self._send({"op": "batch", "events": shop.plan(self._start)})
        dues = ", ".join(f"{order} {self._time(minute)}" for order, minute in shop.DUE.items())
        self._tell(f"The plan is {paint_verdict(result['verdict'])}. Orders are due: {dues}.")
        for self._minute in range(0, reports[-1].minute + 1, _TICK_MINUTES):
            if self._raised_at:
                due += seconds * _ALERT_SHARE * _TICK_MINUTES / _PLANNER_MINUTES
            elif self._minute:
                due += seconds * (1 - _ALERT_SHARE) * _TICK_MINUTES / (reports[-1].minute - _PLANNER_MINUTES)
            await asyncio.sleep(due - loop.time())
            now = self._start + self._minute
            for report in (report for report in reports if report.minute == self._minute):
                self._tell(paint(f"{report.machine} {report.words}", "faint"))
                await self._send({"op": "observe", "var": report.var, "value": report.value or now})
            result = await self._send({"op": "tick", "now": now})
            for alert, raised_at in list(self._raised_at.items()):
                if self._minute == raised_at + _PLANNER_MINUTES:
                    await self._repair(alert)
        self._tell(f"All orders are done, and the plan is {paint_verdict(result['verdict'])}.")

    async def _repair(self, alert: str) -> None:
        answer = await self._session.ask(NETWORK, {"about": "repair", "id": alert})
        if "error" in answer:
            raise Failure(f"the daemon refused a question of the demo: {answer['error']['message']}")
        options = [option for option in answer["options"] if option["action"] == "widen"]
        self._tell("The planner asks how to repair it.", *answer_lines(answer | {"options": options}, _CLOCK))
        for option in options:
            if option["id"] == alert:
                self._tell(f"The customer agrees to wait {_CLOCK.duration(option['by'])} longer.")
                await self._send(option["event"])

    async def _send(self, event: shop.Event) -> dict[str, Any]:
        result = await self._session.send(NETWORK, event)
        if "error" in result:
            raise Failure(f"the daemon rejected an event of the demo: {result['error']['message']}")
        for alert in result.get("alerts", ()):
            if alert["state"] == "raised":
                self._raised_at[alert["id"]] = self._minute
            elif alert["state"] == "cleared":
                self._raised_at.pop(alert["id"], None)
            lines = list(alert_lines(alert, _CLOCK))
            self._tell(*(lines[:1] if alert["state"] == "updated" else lines))
        return result

    def _tell(self, first: str, *more: str) -> None:
        click.echo("\n       ".join([f"{self._time(self._minute)}  {first}", *more]))

    def _time(self, minute: int) -> str:
        return _CLOCK.time(self._start + minute).split()[1]
