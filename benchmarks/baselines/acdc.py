"""AC|DC (Neveu and Berlandier): AC-3 to restrict; propose, propagate and filter to relax."""

from __future__ import annotations

from mypy_extensions import i64

from benchmarks.baselines.binary_network import Arc, BinaryNetwork, Domain


class AcDc(BinaryNetwork):
    def restrict(self, arc: Arc) -> None:
        self._filter([arc, arc.reverse], None)

    def retract(self, arc: Arc) -> None:
        fresh = {side.own: self._propose(side) for side in [arc, arc.reverse]}
        restored: dict[Domain, list[int]] = {}
        for domain, values in fresh.items():
            for value in values:
                domain.restore(value)
        while fresh:
            domain, values = fresh.popitem()
            if values:
                restored.setdefault(domain, []).extend(values)
                for outward in domain.arcs:
                    self._propagate(outward.reverse, values, fresh)
        self._filter([side for domain in restored for side in domain.arcs], restored)

    def _propose(self, arc: Arc) -> list[int]:
        return [
            value
            for value in range(arc.own.size)
            if not arc.own.present[value] and self.support(arc, value, arc.other.first()) < 0
        ]

    def _propagate(self, arc: Arc, partners: list[int], fresh: dict[Domain, list[int]]) -> None:
        own = arc.own
        for value in range(own.size):
            if not own.present[value]:
                for partner in partners:
                    if self.allows(arc, value, partner):
                        own.restore(value)
                        fresh.setdefault(own, []).append(value)
                        break

    def _filter(self, queue: list[Arc], suspects: dict[Domain, list[int]] | None) -> None:
        """AC-3. After a relaxation only the restored values are suspect."""
        for arc in queue:
            arc.queued = True
        for arc in queue:
            arc.queued = False
            if self._revise(arc) if suspects is None else self._revise_some(arc, suspects[arc.own]):
                for outward in arc.own.arcs:
                    inward = outward.reverse
                    if (
                        outward is not arc
                        and not inward.queued
                        and (suspects is None or inward.own in suspects)
                    ):
                        inward.queued = True
                        queue.append(inward)

    def _revise(self, arc: Arc) -> bool:
        changed, value = False, arc.own.first()
        while value != arc.own.size:
            changed = self._drop_unsupported(arc, value) or changed
            value = arc.own.after[value]
        return changed

    def _revise_some(self, arc: Arc, values: list[int]) -> bool:
        changed = False
        for value in values:
            if arc.own.present[value]:
                changed = self._drop_unsupported(arc, value) or changed
        return changed

    def _drop_unsupported(self, arc: Arc, value: i64) -> bool:
        if self.support(arc, value, arc.other.first()) >= 0:
            return False
        arc.own.remove(value, arc)
        return True
