"""What declaring a composite says: it is one of its members, and shares that member's start and end."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.rules.arcs import values_of
from arcwatch.engine.rules.presence import post_composite
from arcwatch.engine.store.store import Store
from arcwatch.engine.variables import Ref, Variable

if TYPE_CHECKING:
    from arcwatch.engine.search.finite.problem import FiniteProblem
    from arcwatch.engine.search.incumbent import Incumbent
    from arcwatch.engine.search.learning.model import Model


def chosen_member(composite: Variable) -> Variable | None:
    """In the kept solution."""
    choice = composite.points[0]
    return composite.members[values_of(choice).below(choice.kept)] if composite.present else None


def choose_member(composite: Variable, member: Variable) -> None:
    choice = composite.points[0]
    choice.kept = values_of(choice).at(composite.members.index(member))
    align(composite)


def align(composite: Variable) -> None:
    """In the kept solution, leaves only its chosen member active, and gives it that member's times."""
    chosen = chosen_member(composite)
    for member in composite.members:
        member.present = member is chosen
    if chosen is not None:
        for span in composite.ends:
            span.point.kept = span.of_member(chosen).kept()


class Composite(Constraint):
    def __init__(self, variable: Variable) -> None:
        super().__init__(None)
        self.variable = variable

    def refs(self) -> list[Ref]:
        return [variable.refs[0] for variable in [self.variable, *self.variable.members]]

    def subjects(self) -> list[Variable]:
        return []

    def post(self, store: Store) -> None:
        post_composite(store, self, self.variable)

    def is_met(self) -> bool:
        composite = self.variable
        chosen = chosen_member(composite)
        if any(member.present != (member is chosen) for member in composite.members):
            return False
        return chosen is None or all(span.kept() == span.of_member(chosen).kept() for span in composite.ends)

    def mend(self, incumbent: Incumbent) -> bool:
        composite = self.variable
        chosen = chosen_member(composite)
        if not all(incumbent.set_present(member, member is chosen) for member in composite.members):
            return False
        for span in composite.ends:
            if chosen is not None and span.kept() != span.of_member(chosen).kept():
                if not incumbent.stretch(span, span.of_member(chosen), [0, 0]):
                    return False
        return True

    def encode(self, model: Model) -> None:
        composite = self.variable
        whole = model.presence(composite)
        parts = [model.presence(member) for member in composite.members]
        model.clause([whole.negation, *parts])
        codes = values_of(composite.points[0])
        for i, member in enumerate(composite.members):
            model.clause([parts[i].negation, whole])
            model.within(parts[i], None, composite.refs[0], [codes.at(i), codes.at(i)])
            for span in composite.ends:
                model.within(parts[i], span, span.of_member(member), [0, 0])

    def reduce(self, problem: FiniteProblem) -> bool:
        return problem.compose(self.variable)
