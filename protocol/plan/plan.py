"""One network's constraints and settings: the deterministic step from an event to what it changed."""

from typing import Any

from arcwatch.engine.api import INF
from arcwatch.protocol.editions import EDITION
from arcwatch.protocol.plan.fields import Event
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.operations import perform
from arcwatch.protocol.plan.report import Report
from arcwatch.protocol.plan.settings import Settings
from arcwatch.protocol.times import UNIT_MS


class Plan:
    def __init__(self) -> None:
        self.edition: int = EDITION  # of the rules for the event in hand; lower in an old log
        self.ledger = Ledger()
        self.report = Report(self.ledger)
        self.first_awaited: int | None = None  # before any tick: the earliest time that one would move

    @property
    def settings(self) -> Settings:
        return self.ledger.settings

    @property
    def verdict(self) -> str:
        return self.report.verdict()

    @property
    def proven(self) -> bool:
        return self.ledger.network.proven()

    def size(self) -> int:
        return len(self.ledger.declarations) + len(self.ledger.constraints)

    def open_alerts(self) -> list[str]:
        return list(self.report.alerts)

    def apply(self, event: Event, result: dict[str, Any], arrived_ms: int | None = None) -> None:
        """Adds the event's effect to the result, or raises `Rejection` and changes nothing."""
        settings = self.ledger.settings
        self.ledger.arrived_ms = arrived_ms
        perform(self.ledger, event)
        if self.ledger.settings is not settings:
            self.ledger.network.set_search_steps(self.ledger.settings.search_budget)
        self.commit(result)

    def commit(self, result: dict[str, Any]) -> None:
        self.first_awaited = None
        self.report.write(self.ledger.network.commit(), result)

    def due_tick(self, wall_ms: int) -> int | None:
        """With the wall clock: the `now` to log, if a tick is due and would change something."""
        ledger, settings = self.ledger, self.ledger.settings
        unit_ms = UNIT_MS[settings.unit]
        now = (wall_ms - settings.grace_ms) // unit_ms
        if settings.clock != "wall":
            return None
        if ledger.now is not None:
            due = (now - ledger.now) * unit_ms >= settings.tick_every_ms
            return now if due and ledger.network.clock.would_move(now) else None
        if self.first_awaited is None:
            possible = [
                d for d in ledger.declarations.values() if d.tracked and not d.variable.is_impossible()
            ]
            awaited = [ref for declaration in possible for ref in ledger.awaited_refs(declaration)]
            self.first_awaited = min([ref.point.earliest() + ref.offset for ref in awaited], default=INF)
        return now if self.first_awaited < now else None
