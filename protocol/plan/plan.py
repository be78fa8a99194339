"""One network's constraints and settings: the deterministic step from an event to what it changed."""

from typing import Any

from arcwatch.engine.api import INF
from arcwatch.protocol.editions import EDITION, FIRST_EDITION
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.plan.fields import Event
from arcwatch.protocol.plan.finishing import update_done
from arcwatch.protocol.plan.forecast.outlook import Outlook
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.operations import perform
from arcwatch.protocol.plan.report import Report
from arcwatch.protocol.plan.retirement import Retirement, ignored_note
from arcwatch.protocol.plan.settings import Settings
from arcwatch.protocol.times import UNIT_MS


class Plan:
    def __init__(self) -> None:
        self.edition: int = EDITION  # of the rules for the event in hand; lower in an old log
        self.ledger = Ledger()
        self.report = Report(self.ledger)
        self.retirement = Retirement(self.ledger)
        self.outlook = Outlook(self.ledger)
        self.ledger.before_removal = self.outlook.note_removal
        self.ledger.acknowledgements.open += [self.report.alerts, self.outlook.warnings]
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

    def open_warnings(self) -> list[str]:
        return list(self.outlook.warnings)

    def worst_risk(self) -> float:
        return max([figures["risk"] for figures in self.outlook.figures.values()], default=0.0)

    def loads(self) -> dict[str, float]:
        """By resource, as of the last forecast."""
        return self.outlook.loads

    def apply(self, event: Event, result: dict[str, Any], arrived_ms: int | None = None) -> None:
        """Adds the event's effect to the result, or raises `Rejection` and changes nothing."""
        ledger, settings = self.ledger, self.ledger.settings
        ledger.arrived_ms, ledger.edition, stamped = arrived_ms, self.edition, settings.stamped
        try:
            perform(ledger, event)
        except Rejection:
            settings.stamped = stamped
            ledger.close_event()
            self.outlook.leaving.clear()
            raise
        if self.edition == FIRST_EDITION:  # its snapshots did not record this
            ledger.settings.stamped = stamped
        if ledger.settings is not settings:
            self.follow_settings()
        self.commit(result)

    def follow_settings(self) -> None:
        self.ledger.network.set_search_steps(self.settings.search_budget)
        self.ledger.network.brief = self.settings.updates == "brief"
        self.retirement.start_afresh()

    def commit(self, result: dict[str, Any]) -> None:
        ledger = self.ledger
        self.first_awaited = None
        retired = self._draw_consequences() if ledger.journalled else None
        self.report.write(ledger.network.commit(), result)
        self.outlook.follow(result)
        if retired:
            result["retired"] = retired
        if ledger.acknowledgements.entries:
            ledger.acknowledgements.write(result, ledger.now)
        if ledger.journalled or ledger.notes or ledger.ignored or ledger.ticked:
            notes = ledger.notes + [
                ignored_note(group, list(names)) for group, names in ledger.ignored.items()
            ]
            if notes:
                result["notes"] = list(dict.fromkeys(notes + result.get("notes", [])))
            ledger.close_event()

    def _draw_consequences(self) -> list[str]:
        """What follows from an accepted event without the engine. Returns the groups that it retired."""
        ledger = self.ledger
        if ledger.edited or ledger.redeclared:
            update_done(ledger)
        self.retirement.follow()
        retired = self.retirement.due(ledger.now) if ledger.ticked and ledger.now is not None else []
        if retired:
            self.retirement.retire(retired)
            update_done(ledger)
        ledger.plant.install(ledger.network, ledger.settings)
        if ledger.hints:
            ledger.network.hint(
                {ref: value for ref, value in ledger.hints.items() if ledger.refs.get(ref.name) is ref}
            )
        return retired

    def due_tick(self, wall_ms: int) -> int | None:
        """With the wall clock: the `now` to log, if a tick is due and would change something."""
        ledger, settings = self.ledger, self.ledger.settings
        unit_ms = UNIT_MS[settings.unit]
        now = (wall_ms - settings.grace_ms) // unit_ms
        if settings.clock != "wall":
            return None
        if ledger.now is not None and (now - ledger.now) * unit_ms < settings.tick_every_ms:
            return None
        if (
            ledger.acknowledgements.is_lapse_due(now)
            or self.retirement.due(now)
            or self.outlook.wants_tick(now)
        ):
            return now
        if ledger.now is not None:
            return now if ledger.network.clock.would_move(now) else None
        if self.first_awaited is None:
            possible = [
                d for d in ledger.declarations.values() if d.tracked and not d.variable.is_impossible()
            ]
            awaited = [ref for declaration in possible for ref in ledger.awaited_refs(declaration)]
            self.first_awaited = min([ref.point.earliest() + ref.offset for ref in awaited], default=INF)
        return now if self.first_awaited < now else None
