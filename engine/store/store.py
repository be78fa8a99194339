"""One store and one queue for every kind of constraint: pruning, and running rules to their fixpoint."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mypy_extensions import i64

from arcwatch.engine.pairings import CheckCounter
from arcwatch.engine.store.cells import ACTIVE, Bound, Cell, Edge, Finite, Group, Removal, RuleList, Token
from arcwatch.engine.store.graph import Graph
from arcwatch.engine.store.rule import Rule
from arcwatch.engine.variables import Point, Ref, Variable

if TYPE_CHECKING:
    from arcwatch.engine.constraints.base import Constraint


class Grouping(Rule):
    """Passes on to a group that one of its parts has loosened."""

    def __init__(self, group: Group) -> None:
        super().__init__(None, None)
        self.once = True
        self.group = group

    def inputs(self) -> list[Cell]:
        return self.group.parts

    def output(self) -> Cell | None:
        return self.group


class Store(Graph):
    """After a failure nothing more is pruned until `recover`."""

    def __init__(self) -> None:
        super().__init__()
        self.counter = CheckCounter()
        self.origin = Ref("", Point(None, None), 0)
        self.origin.point.high.value = 0
        self.tokens: dict[Constraint, Token] = {}
        self.agenda: list[Rule] = []
        self.touched: list[Variable] = []  # changed during this event
        self.relabelled: list[Constraint] = []
        self.ruled = False  # a rule has pruned during this wave
        self.failed_cell: Cell | None = None
        self.failed_rule: Rule | None = None

    def install(self, rule: Rule) -> None:
        """Makes the rule watch what it reads, and hangs it on its owner."""
        for cell in rule.watched():
            if cell.watchers is None:
                cell.watchers = RuleList()
            cell.watchers.add(rule)
        if rule.owner is not None:
            rule.sibling = rule.owner.rules
            rule.owner.rules = rule
        self.schedule(rule)

    def schedule(self, rule: Rule) -> None:
        if rule.alive and not rule.queued:
            rule.queued = True
            self.agenda.append(rule)

    def touch(self, variable: Variable) -> None:
        if not variable.touched:
            variable.touched = True
            self.touched.append(variable)

    def changed(self, cell: Cell) -> None:
        if cell.variable is not None:
            self.touch(cell.variable)
        if cell.watchers is not None:
            for rule in cell.watchers.rules:
                self.schedule(rule)

    def propagate(self) -> bool:
        self.spread()
        while self.agenda and not self.failed:
            batch = self.agenda
            self.agenda = []
            for rule in batch:
                if self.failed:
                    self.agenda.append(rule)
                    continue
                rule.queued = False
                if rule.alive:
                    self.revisions += 1
                    rule.propagate(self)
                    self.spread()
        if not self.failed:
            self.ruled = False
        return not self.failed

    def keep(self, cell: Finite, allowed: int, rule: Rule) -> None:
        """Removes the other values. If none would be left, the cell's variable is impossible."""
        left = cell.mask & allowed
        if left == cell.mask or self.failed:
            return
        variable = cell.variable
        is_presence = variable is not None and cell is variable.presence
        if left == 0:
            self.refute(None if is_presence else variable, rule)
            if self.failed and self.failed_cell is None:
                self.failed_cell = cell
            return
        removal = Removal(cell, rule, cell.mask ^ left, self._note(rule))
        cell.removals.append(removal)
        if rule.removals is None:
            rule.removals = []
        rule.removals.append(removal)
        cell.mask = left
        if variable is not None and is_presence and not left & ACTIVE:
            for bound in variable.bounds():
                bound.frozen = True
        self.changed(cell)

    def refute(self, variable: Variable | None, rule: Rule) -> None:
        """The rule cannot hold while this variable is active; with no variable, not at all."""
        if variable is not None and variable.presence is not None:
            self.keep(variable.presence, ~ACTIVE, rule)
        elif not self.failed:
            self.failed = True
            self.failed_rule = rule

    def impose(self, edge: Edge, push: i64, pull: i64, rule: Rule) -> None:
        """Raises the weights of a rule's edge."""
        if (push > edge.push or pull > edge.pull) and not self.failed:
            edge.stamp = self._note(rule)
            self.connect(edge, max(push, edge.push), max(pull, edge.pull))

    def token(self, constraint: Constraint) -> Token:
        """A cell that loosens when the constraint is withdrawn."""
        if constraint not in self.tokens:
            self.tokens[constraint] = Token(constraint)
        return self.tokens[constraint]

    def group(self, parts: list[Cell]) -> Group:
        group = Group(parts, self.stamp)
        self._note(Grouping(group))
        return group

    def overrun(self, bound: Bound) -> None:
        variable = bound.variable
        if variable is not None and variable.overrun is not None:
            self.refute(variable, variable.overrun)
        else:
            self.failed = True
            self.failed_cell = bound

    def recover(self) -> None:
        """Clears a failure. The caller then retracts what it added, which undoes the rest."""
        if not self.ruled:
            self.revert_wave()
        self.end_wave()
        self.failed = False
        self.failed_cell = None
        self.failed_rule = None

    def _note(self, rule: Rule) -> i64:
        """Stamps an effect of the rule, which from now on depends on what it reads."""
        self.ruled = True
        if not rule.depends:
            rule.depends = True
            for cell in rule.reads():
                if cell.dependents is None:
                    cell.dependents = RuleList()
                cell.dependents.add(rule)
        self.stamp += 1
        return self.stamp
