"""An optional variable is active. With conditions, this is Mouhoub and Sukpan's activity constraint."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.rules.gate import Condition
from arcwatch.engine.rules.presence import Activate
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref, Variable

if TYPE_CHECKING:
    from arcwatch.engine.search.finite.problem import FiniteProblem
    from arcwatch.engine.search.incumbent import Incumbent
    from arcwatch.engine.search.learning.model import Model


class Active(Constraint):
    def __init__(self, variable: Variable, when: list[Condition] | None) -> None:
        super().__init__(when)
        self.variable = variable

    def refs(self) -> list[Ref]:
        return [self.variable.refs[0]]

    def subjects(self) -> list[Variable]:
        return []

    def is_settled(self) -> bool:
        return False

    def post(self, store: Store) -> None:
        store.install(Activate(self, self.gate(), self.variable))

    def is_met(self) -> bool:
        return self.variable.present

    def mend(self, incumbent: Incumbent) -> bool:
        return self.variable.composite is None and incumbent.set_present(self.variable, True)

    def encode(self, model: Model) -> None:
        model.clause([model.binding(self).negation, model.presence(self.variable)])

    def reduce(self, problem: FiniteProblem) -> bool:
        return problem.activate(self.when, self.variable)
