"""Applies an event, sees what it does to the alerts, and takes it back."""

from collections.abc import Callable
from time import monotonic
from typing import Any, Final

from arcwatch.engine.api import Constraint
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.fields import Event
from arcwatch.protocol.plan.kinds.registry import describe, rebuild
from arcwatch.protocol.plan.operations import perform
from arcwatch.protocol.plan.plan import Plan

_SHARE_FOR_REFINING: Final = 0.25


class Option:
    """`id` names what it changes. `effects` are the fields `raises`, `worsens` and `clears`."""

    def __init__(
        self, id: str, action: str, by: int, event: Event, message: str, effects: dict[str, Any]
    ) -> None:
        self.id = id
        self.action = action
        self.by = by
        self.event = event
        self.message = message
        self.effects = effects


class Trials:
    def __init__(self, plan: Plan, id: str, end: float) -> None:
        self.plan = plan
        self.id = id
        self.end = end  # on the monotonic clock
        self.ran_out = False
        self.is_rough = False  # some amount may be larger than it need be
        self.effects: dict[str, Any] = {}  # of the last event that cleared the alert

    def clears(self, event: Event) -> bool:
        if monotonic() >= self.end:
            self.ran_out = True
            return False
        plan, ledger = self.plan, self.plan.ledger
        members: list[Event] = event.get("events", [event])
        replaced = [ledger.constraints[one["id"]] for one in members if one["op"] in ("relax", "add")]
        inverses = [self._inverse(one) for one in members if one["op"] not in ("relax", "add")]
        # Without a solution, an alert that is gone shows nothing unless the plan had none before either.
        before = dict(plan.report.alerts)
        needs_proof = plan.proven or self.id not in before
        result: dict[str, Any] = {}
        ledger.network.set_search_steps(plan.settings.search_budget)  # ends any back-off
        try:
            plan.apply(event, result)
        except Rejection:
            return False
        is_cleared = self.id not in plan.report.alerts and (plan.proven or not needs_proof)
        if is_cleared:
            self.effects = self._effects(before, [change["id"] for change in result.get("alerts", ())])
        self._take_back(replaced, inverses)
        return is_cleared

    def least(self, event_for: Callable[[int], Event], guesses: list[int], most: int, step: int) -> int:
        """The least amount up to `most` that clears the alert, in whole steps; 0 if none does.

        It stops refining after a share of the time that is left, so that other repairs get their turn.
        """
        end = monotonic() + _SHARE_FOR_REFINING * (self.end - monotonic())
        too_little, enough = 0, max(1, -(-min(guesses[0], most) // step))
        while not self.clears(event_for(min(enough * step, most))):
            if enough * step >= most or self.ran_out:
                return 0
            larger = [-(-guess // step) for guess in guesses if guess > enough * step]
            too_little, enough = enough, min(larger[0] if larger else 4 * enough, -(-most // step))
        trial = enough - 1  # a guess is often exact
        while trial > too_little and not self.ran_out:
            if monotonic() >= end:
                self.is_rough = True
                break
            if self.clears(event_for(trial * step)):
                enough = trial
            else:
                too_little = trial
            trial = (too_little + enough) // 2
        return min(enough * step, most)

    def is_exact(self) -> bool:
        return not (self.ran_out or self.is_rough)

    def _inverse(self, event: Event) -> Event:
        plant, key = self.plan.ledger.plant, "id" if event["op"] == "downtime" else "name"
        tables = {"calendar": plant.calendars, "resource": plant.resources, "downtime": plant.downtimes}
        return (
            dict.fromkeys(event)
            | tables[event["op"]].get(event[key], {})
            | {"op": event["op"], key: event[key]}
        )

    def _take_back(self, replaced: list[Constraint], inverses: list[Event]) -> None:
        ledger = self.plan.ledger
        for old in replaced:
            ledger.put(old.id, rebuild(ledger, describe(old)), old.age, ledger.constraints.get(old.id))
            ledger.sync_clock_facts(declaration_of(old.variables()[0]))
        for inverse in inverses:
            perform(ledger, inverse)
        self.plan.commit({})

    def _effects(self, before: dict[str, dict[str, Any]], changed: list[str]) -> dict[str, Any]:
        effects: dict[str, Any] = {}
        for id in changed:
            old, new = before.get(id), self.plan.report.alerts.get(id)
            if new is None:
                if id != self.id:
                    effects.setdefault("clears", []).append(id)
            elif old is None or new.get("shortfall", 0) > old.get("shortfall", new.get("shortfall", 0)):
                entry = {"id": id} | {key: new[key] for key in ("group", "shortfall") if key in new}
                effects.setdefault("raises" if old is None else "worsens", []).append(entry)
        return effects
