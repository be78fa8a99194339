"""Taking constraints back, locally.

For bounds this is Cervoni, Cesta and Oddi's retraction: reset the subtree that hung on the edge, and
derive it again from the bounds around it. For values it is Mouhoub's AC-3.1|DC: propose what the
constraint removed, propagate to what those values supported, then filter. Reasons and stamps narrow both
steps to removals that really came later and from that neighbour.
"""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine.store.cells import ACTIVE, Bound, Cell, Edge, Finite, Removal
from arcwatch.engine.store.graph import RESET
from arcwatch.engine.store.rule import EVERYTHING, Rule
from arcwatch.engine.store.store import Store


class Retraction:
    """Collects what leaves; `finish` brings the store back to its fixpoint."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.reset: list[Bound] = []
        self.returned: list[tuple[Finite, int, int]] = []  # cell, values, when they had left
        self.groups: list[Cell] = []  # of which a part has loosened

    def drop_edge(self, edge: Edge) -> None:
        if edge.attached:
            if edge.carries(False):
                self._reset(edge.head)
            if edge.carries(True):
                self._reset(edge.tail_high)
            self.store.disconnect(edge)

    def drop_rule(self, rule: Rule) -> None:
        if rule.alive:
            rule.alive = False
            self._undo(rule)

    def drop_token(self, token: Cell) -> None:
        self._loosened(token)

    def finish(self) -> None:
        store = self.store
        done: i64 = 0
        while done < len(self.reset) or self.returned or self.groups:
            if self.groups:
                self._loosened(self.groups.pop())
                continue
            if self.returned:
                cell, mask, stamp = self.returned.pop()
                self._pass_on(cell, mask, stamp)
                continue
            bound = self.reset[done]
            done += 1
            upper = bound.upper
            for edge in bound.edges:
                target = edge.tail_high if upper else edge.head
                if target.parent is edge or (target.mixed and edge.carries(upper)):
                    self._reset(target)
            self._loosened(bound)
        if done:
            for bound in self.reset:
                store.derive(bound)
            self.reset.clear()
        if not store.propagate():
            raise AssertionError("retraction cannot cause a conflict")

    def _reset(self, bound: Bound) -> None:
        if bound.mark < 0:
            bound.mark = RESET
            bound.old_value = bound.value
            bound.value = bound.base
            bound.parent = None
            bound.mixed = False
            bound.stamp = 0
            self.reset.append(bound)

    def _loosened(self, cell: Cell) -> None:
        self.store.changed(cell)
        if cell.dependents is not None:
            for rule in cell.dependents.rules:
                if rule.alive:
                    self._undo(rule)

    def _undo(self, rule: Rule) -> None:
        if rule.once:
            rule.alive = False
            group = rule.output()
            if group is not None:
                self.groups.append(group)
        if rule.removals is not None:
            for removal in rule.removals:
                self._restore(removal, EVERYTHING)
            rule.removals = None
        for edge in rule.edges():
            self.drop_edge(edge)

    def _pass_on(self, cell: Finite, mask: int, stamp: i64) -> None:
        """Undoes the later effects that these values' absence may have caused."""
        self.store.changed(cell)
        variable = cell.variable
        if variable is not None and cell is variable.presence and mask & ACTIVE:
            # Its bounds were left half done when it became impossible.
            for bound in variable.bounds():
                bound.frozen = False
                self._reset(bound)
        if cell.dependents is None:
            return
        for rule in cell.dependents.rules:
            if not rule.alive:
                continue
            if rule.once and rule.output() is not None:
                self._undo(rule)
            if rule.removals is not None:
                self._propose(rule, rule.removals, cell, mask, stamp)
            for edge in rule.edges():
                if edge.attached and edge.stamp > stamp and rule.footing(cell) & mask:
                    self.drop_edge(edge)
                    rule.alive = not rule.once

    def _propose(self, rule: Rule, removals: list[Removal], cell: Finite, mask: int, stamp: i64) -> None:
        gated = rule.is_gated_by(cell)
        target: Finite | None = None
        freed = 0
        for removal in removals:
            if removal.stamp > stamp and (gated or removal.cell is not cell):
                if removal.cell is not target:
                    target = removal.cell
                    freed = EVERYTHING if gated else rule.partners(self.store.counter, cell, mask, target)
                self._restore(removal, freed)
        if target is not None:
            rule.removals = [removal for removal in removals if removal.bits] or None

    def _restore(self, removal: Removal, freed: int) -> None:
        mask = removal.mask() & freed
        if mask:
            cell = removal.cell
            cell.mask |= mask
            removal.bits ^= mask >> removal.shift
            if not removal.bits:
                cell.emptied += 1
                if 2 * cell.emptied > len(cell.removals):
                    cell.removals = [other for other in cell.removals if other.bits]
                    cell.emptied = 0
            self.returned.append((cell, mask, removal.stamp))
