"""Ways to clear an alert. Each is really tried on the plan and taken back, so it runs on a copy."""

from collections.abc import Callable
from typing import Any, Final

from arcwatch.engine.api import CLOCK, OBSERVED, Constraint, Hold, by_rank
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_TIME
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.kinds.registry import describe, rebuild
from arcwatch.protocol.plan.messages import Wording
from arcwatch.protocol.plan.plan import Plan

_BOTH_WAYS: Final = (1, 1)


class Repairs:
    def __init__(self, plan: Plan, hold: Hold, expired: Callable[[], bool]) -> None:
        self.plan = plan
        self.id = hold.constraint.id
        self.expired = expired
        self.suspects = [
            member for member in reversed(by_rank(hold.conflict.members)) if member.tier != CLOCK
        ]
        self.guess = hold.shortfall or 1
        self.wording = Wording(plan.settings, hold.constraint.refs())

    def options(self) -> list[dict[str, Any]]:
        """Widenings before removals, and within each, what is ranked worst first."""
        widenings: list[dict[str, Any]] = []
        removals: list[dict[str, Any]] = []
        for suspect in self.suspects:
            event: dict[str, Any] = {"op": "relax", "id": suspect.id}
            if not self._clears(event):
                continue
            phrase = self.wording.phrase(suspect)
            verb = "Withdraw the report" if suspect.role == OBSERVED else "Drop the rule"
            removals.append(
                {"id": suspect.id, "action": "remove", "event": event, "message": f"{verb} that {phrase}."}
            )
            within = describe(suspect).get("within")
            by = 0 if within is None else self._least_widening(suspect.id, within)
            if within is not None and by:
                widenings.append(self._widening(suspect, within, by))
        return widenings + removals

    def _widening(self, suspect: Constraint, within: list[Any], by: int) -> dict[str, Any]:
        """Its event moves only the end that is in the way, if one end is enough."""
        events = [_widened(suspect.id, within, by, ways) for ways in ((0, 1), (1, 0))]
        event = next(
            (one for one in events if self._clears(one)), _widened(suspect.id, within, by, _BOTH_WAYS)
        )
        message = f"Loosen by {self.wording.amount(by)} the rule that {self.wording.phrase(suspect)}."
        return {"id": suspect.id, "action": "widen", "by": by, "event": event, "message": message}

    def _least_widening(self, id: str, within: list[Any]) -> int:
        """0 if no amount is enough."""
        too_little, enough = 0, self.guess
        while not self._clears(_widened(id, within, enough, _BOTH_WAYS)):
            if enough > MAX_TIME or self.expired():
                return 0
            too_little, enough = enough, 4 * enough
        trial = enough - 1
        while trial > too_little:
            if self._clears(_widened(id, within, trial, _BOTH_WAYS)):
                enough = trial
            else:
                too_little = trial
            trial = (too_little + enough) // 2
        return enough

    def _clears(self, event: dict[str, Any]) -> bool:
        if self.expired():
            return False
        plan, ledger = self.plan, self.plan.ledger
        old = ledger.constraints[event["id"]]
        fields, was_proven = describe(old), plan.proven
        try:
            plan.apply(event, {})
        except Rejection:
            return False
        cleared = self.id not in plan.report.alerts and (plan.proven or not was_proven)
        ledger.put(old.id, rebuild(ledger, fields), old.age, ledger.constraints.get(old.id))
        ledger.sync_clock_facts(declaration_of(old.variables()[0]))
        plan.commit({})
        return cleared


def _widened(id: str, within: list[Any], by: int, ways: tuple[int, int]) -> dict[str, Any]:
    ranges = [
        [
            None if lo is None else max(lo - ways[0] * by, -MAX_TIME),
            None if hi is None else min(hi + ways[1] * by, MAX_TIME),
        ]
        for lo, hi in within
    ]
    return {"op": "relax", "id": id, "within": ranges[0] if len(ranges) == 1 else ranges}
