"""What a finite strategy cannot state, such as instants, is left to the search with learning."""

from __future__ import annotations

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.ranges import INF
from arcwatch.engine.search.backend import REFUTED, SOLVED
from arcwatch.engine.search.finite.problem import FiniteProblem, Guard
from arcwatch.engine.search.learning.model import Model
from arcwatch.engine.variables import Variable


class Rest:
    def __init__(self, variables: list[Variable], constraints: list[Constraint], horizon: int) -> None:
        self.variables = variables
        self.constraints = constraints
        self.horizon = horizon  # no time may be later

    def complete(self, problem: FiniteProblem, chosen: list[int]) -> int:
        """Extends a value for every slot to a solution, which it keeps.

        If there is none, the values to blame become the problem's newest link.
        """
        model = Model(problem.budget, True, True)
        model.state(self.variables, self.constraints)
        for variable in self.variables:
            if variable.timed and self.horizon != INF:
                model.within(model.presence(variable), None, variable.refs[-1], [-INF, self.horizon])
        slots = list(problem.slots.values())
        for slot in slots:
            bit = chosen[slot.number]
            model.assume(
                slot.variable,
                None if bit == slot.absent else slot.values.at(bit.bit_length() - 1),
                slot.number,
            )
        status = model.solve()
        if status == SOLVED:
            model.adopt()
        elif status == REFUTED:
            problem.link([Guard(slots[number], chosen[number]) for number in model.core()], -1)
        return status
