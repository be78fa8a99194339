"""The contract of a propagator."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from arcwatch.engine.store.cells import Cell, Edge, Finite, Removal

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint
    from arcwatch.engine.pairings import CheckCounter
    from arcwatch.engine.rules.gate import Gate
    from arcwatch.engine.store.store import Store

EVERYTHING: Final = -1
NO_EDGES: Final[list[Edge]] = []


class Rule:
    """Prunes through `Store.keep`, `Store.impose` and `Store.refute`, from the cells it reads.

    A rule must be monotone: tighter cells never make it prune less. Then the fixpoint does not
    depend on order, and undoing a rule's effects and running it again is all that retraction needs.
    """

    def __init__(self, owner: Constraint | None, gate: Gate | None) -> None:
        self.owner = owner
        self.gate = gate
        self.sibling: Rule | None = None  # the owner's next rule
        self.removals: list[Removal] | None = None
        self.alive = True
        self.queued = False
        self.depends = False  # is listed among the dependents of what it reads
        self.once = False  # dies when undone; whoever made it makes another if need be

    def propagate(self, store: Store) -> None:
        """Runs after any cell that it reads has changed."""

    def inputs(self) -> list[Cell]:
        """The cells that it reads, those of the gate aside."""
        return []

    def reads(self) -> list[Cell]:
        return self.inputs() if self.gate is None else self.inputs() + self.gate.cells

    def watched(self) -> list[Cell]:
        """The cells whose change makes it run."""
        return self.reads()

    def edges(self) -> list[Edge]:
        """The edges that it may impose."""
        return NO_EDGES

    def output(self) -> Cell | None:
        """A cell that loosens when this rule is undone."""
        return None

    def owners(self) -> list[Constraint]:
        return [] if self.owner is None else [self.owner]

    def partners(self, counter: CheckCounter, cell: Finite, mask: int, other: Finite) -> int:
        """The values of `other` whose fate this rule ties to these values of `cell`."""
        return EVERYTHING

    def footing(self, cell: Finite) -> int:
        """The values of the cell whose absence its edges rest on."""
        return EVERYTHING

    def is_gated_by(self, cell: Cell) -> bool:
        return self.gate is not None and cell in self.gate.cells
