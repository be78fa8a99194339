"""The last step of a commit: brings the conflict, shortfall and `settled` of each hold up to date."""

from __future__ import annotations

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.holding import Hold
from arcwatch.engine.lateness import Lateness
from arcwatch.engine.ranges import INF


class Review:
    def __init__(self, lateness: Lateness) -> None:
        self.lateness = lateness
        self.holding = lateness.holding
        self.brief = False  # a shortfall that moves does not bring a new conflict with it

    def is_needed(self) -> bool:
        """Most events come nowhere near a hold."""
        if self.holding.reconsidered or self.lateness.proofs:
            return True
        return self.holding.held > 0 and any(variable.held for variable in self.holding.store.touched)

    def run(self) -> list[Constraint]:
        """Returns the constraints whose alert may have changed."""
        holding = self.holding
        reviewed = dict.fromkeys(holding.reconsidered, True)
        for held in self.lateness.update():
            if (
                held not in reviewed
                and held.hold is not None
                and self.lateness.of(held) != held.hold.shortfall
            ):
                reviewed[held] = not self.brief
        for variable in holding.store.touched:
            if variable.held:
                for held in variable.held:
                    if held.hold is not None and not reviewed.get(held):
                        if held.is_settled() != held.hold.settled:
                            reviewed[held] = True
                        elif held.due() != INF and self.lateness.of(held) != held.hold.shortfall:
                            reviewed[held] = not self.brief
        for held, explain in reviewed.items():
            if held.hold is not None:
                self._refresh(held.hold, explain)
        holding.reconsidered.clear()
        return list(reviewed)

    def _refresh(self, hold: Hold, explain: bool) -> None:
        holding = self.holding
        if explain:
            holding.renew(hold)
        missing = self.lateness.of(hold.constraint)
        if explain:
            hold = holding.follow_shortfall(hold, missing)
        hold.shortfall = missing
        hold.settled = hold.constraint.is_settled()
