"""What the two kinds of search have in common: constraints in, a solution or a core out."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from arcwatch.engine.search.budget import Budget
from arcwatch.engine.variables import Variable

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint

SOLVED: Final = 0
REFUTED: Final = 1
UNDECIDED: Final = 2


class Backend:
    """Each input takes a tag, or -1 for none. After a refutation, `core` lists the tags that it used."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget

    def add(self, constraint: Constraint, tag: int) -> None:
        raise NotImplementedError

    def narrow(self, variable: Variable, tag: int) -> None:
        """Confines the variable to its domain in the store."""
        raise NotImplementedError

    def pin(self, variable: Variable, tag: int) -> None:
        """Fixes the variable as the kept solution has it."""
        raise NotImplementedError

    def solve(self) -> int:
        raise NotImplementedError

    def core(self) -> list[int]:
        raise NotImplementedError

    def adopt(self) -> None:
        """Writes the solution into the kept one."""
        raise NotImplementedError
