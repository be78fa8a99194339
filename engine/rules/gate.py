"""When a constraint binds: its conditions are certain and the variables that it names are active."""

from __future__ import annotations

from typing import Final

from arcwatch.engine.ranges import Ranges, covers, shifted
from arcwatch.engine.store.cells import Cell
from arcwatch.engine.variables import Ref, Variable

CLOSED: Final = 0
AJAR: Final = 1  # one optional variable is undecided: it alone may be pruned
OPEN: Final = 2


class Condition:
    """The ref's variable is active, and its value lies in the ranges."""

    def __init__(self, ref: Ref, ranges: Ranges, spelling: object) -> None:
        self.ref = ref
        self.ranges = ranges
        self.spelling = spelling  # how the user put it; opaque here

    def mask(self, ref: Ref) -> int:
        """The values that satisfy it, for the finite ref that it names or a member's in its place."""
        values = ref.point.values
        assert values is not None
        return values.within(shifted(self.ranges, -ref.offset))

    def is_certain(self) -> bool:
        ref = self.ref.chosen()
        point = ref.point
        if not ref.variable().is_active():
            return False
        if point.finite is not None:
            return point.finite.mask & ~self.mask(ref) == 0
        return covers(self.ranges, point.earliest(), point.latest())

    def holds(self) -> bool:
        return self.ref.variable().present and covers(self.ranges, self.ref.kept(), self.ref.kept())

    def cells(self) -> list[Cell]:
        refs = [self.ref]
        if self.ref.is_span():
            refs += [self.ref.of_member(member) for member in self.ref.variable().members]
        cells = [cell for ref in refs for cell in ref.point.cells()]
        return cells + presence_cells([ref.variable() for ref in refs])


class Gate:
    def __init__(self, optional: list[Variable], conditions: list[Condition]) -> None:
        self.optional = optional
        self.conditions = conditions
        self.cells = presence_cells(optional) + [cell for test in conditions for cell in test.cells()]
        self.waiting: Variable | None = None  # the undecided one, as `state` last found it

    def holds(self) -> bool:
        """In the kept solution."""
        return all(variable.present for variable in self.optional) and all(c.holds() for c in self.conditions)

    def state(self) -> int:
        self.waiting = None
        for variable in self.optional:
            if not variable.is_active():
                if self.waiting is not None or variable.is_impossible():
                    return CLOSED
                self.waiting = variable
        for condition in self.conditions:
            if not condition.is_certain():
                return CLOSED
        return OPEN if self.waiting is None else AJAR


def gate_for(variables: list[Variable], conditions: list[Condition] | None) -> Gate | None:
    """None stands for a gate that is always open."""
    optional = [v for i, v in enumerate(variables) if v.presence is not None and variables.index(v) == i]
    return Gate(optional, conditions or []) if optional or conditions else None


def is_closed(gate: Gate | None) -> bool:
    """Also refreshes what `waiting` and `may_prune` answer."""
    return gate is not None and gate.state() == CLOSED


def is_open(gate: Gate | None) -> bool:
    return gate is None or gate.state() == OPEN


def waiting(gate: Gate | None) -> Variable | None:
    return None if gate is None else gate.waiting


def may_prune(gate: Gate | None, variable: Variable | None) -> bool:
    return variable is not None and (gate is None or gate.waiting is None or gate.waiting is variable)


def presence_cells(variables: list[Variable]) -> list[Cell]:
    return [variable.presence for variable in variables if variable.presence is not None]
