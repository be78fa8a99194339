"""Makes the kept solution as little late as it can be, summed over the due dates that are held.

The applied ones are met by every solution, so they add nothing.
"""

from __future__ import annotations

from typing import Final

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.constraints.domain import Domain
from arcwatch.engine.network import Network
from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.search.backend import REFUTED, SOLVED
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.incumbent import Saved
from arcwatch.engine.search.learning.literals import Facts, Propagator, Side
from arcwatch.engine.search.learning.model import Model
from arcwatch.engine.search.learning.terms import Term
from arcwatch.engine.search.learning.trail import Trail
from arcwatch.engine.variables import Variable

_MOST_OFFERS: Final = 4  # later and later limits for one due date


def held_due_dates(variables: list[Variable]) -> list[Domain]:
    """The earliest first."""
    held = {c: None for variable in variables if variable.held for c in variable.held}
    return sorted([c for c in held if isinstance(c, Domain) and c.due() != INF], key=_due)


def _due(constraint: Domain) -> int:
    return constraint.due()


def tardiness(held: list[Domain]) -> int:
    return sum([max(0, int(c.ref.kept() - c.due())) for c in held if not c.holds()])


def bring_forward(network: Network, variables: list[Variable], held: list[Domain], budget: Budget) -> None:
    """Gives each due date in turn the earliest limit that still fits, and then takes the limits back."""
    limits: list[Constraint] = []
    for due_date in held:
        time = due_date.due() + (0 if due_date.hold is None else due_date.hold.shortfall)
        for _ in range(_MOST_OFFERS):
            if time > MAX_TIME or budget.has_expired():
                break
            saved = Saved(network.incumbent, variables)
            limit = Domain(due_date.ref, [-INF, time], None, due_date.when)
            limit.priority, limit.age = -INF, len(limits)
            network.add(limit)
            network.commit()
            if limit.applied and network.proven():
                limits.append(limit)
                break
            time += limit.hold.shortfall if limit.hold is not None else time - due_date.due()
            network.drop(limit)
            network.commit()
            network.incumbent.go_back(saved)
    for applied in limits:
        network.drop(applied)
    network.commit()


class SumAtMost(Propagator):
    def __init__(self, sides: list[Side], most: int) -> None:
        super().__init__()
        self.sides = sides
        self.most = most
        for side in sides:
            side.propagators.append(self)

    def propagate(self, trail: Trail) -> None:
        trail.budget.spend(4 * len(self.sides))
        room = self.most - sum([int(side.value) for side in self.sides])
        for side in self.sides:
            most = int(side.value) + room
            if most < -side.twin.value and not trail.failed:
                facts = Facts(0)
                for other in self.sides:
                    if other is not side:
                        facts.add(other, other.value)
                trail.budget.spend(4 * len(self.sides))
                trail.assign(side.twin, -max(most, -1), facts)


def minimise_tardiness(
    variables: list[Variable], constraints: list[Constraint], held: list[Domain], budget: Budget
) -> bool:
    """True if the kept solution is then proven the least late."""
    floors = [
        c.hold.shortfall if c.hold is not None and c.ranges[0] <= 0 and len(c.ranges) == 2 else 0
        for c in held
    ]
    if tardiness(held) <= sum(floors):
        return True
    model = Model(budget, False, True)
    model.solver.guided = True
    sides: list[Side] = []
    for i, due_date in enumerate(held):
        late = model.solver.trail.integer(floors[i], MAX_TIME, tardiness([due_date]))
        model.statements.follows(
            model.binding(due_date), model.term(due_date.ref), Term(late, 0), -due_date.due()
        )
        sides.append(late)
    total = SumAtMost(sides, 0)
    model.state(variables, constraints)
    status = SOLVED
    while status == SOLVED and tardiness(held) > sum(floors):
        model.solver.backtrack(0)
        total.most = tardiness(held) - 1
        model.solver.trail.wake(total)
        status = model.solve()
        if status == SOLVED:
            model.adopt()
            model.follow_solution()
    return status in (SOLVED, REFUTED)
