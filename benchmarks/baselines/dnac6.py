"""DnAC-6 (Debruyne): AC-6's one support for each value, and a justification for each removal.

On an arc, `supports[a]` is the support of value a, or -1. The values that b supports are chained from
`heads[b]` through `links`. A value that returns goes last in its domain, so a search never has to go back.
"""

from __future__ import annotations

from librt.vecs import vec
from mypy_extensions import i32, i64

from benchmarks.baselines.binary_network import Arc, BinaryNetwork, Domain, restore_justified


class DnAc6(BinaryNetwork):
    def restrict(self, arc: Arc) -> None:
        removed: list[tuple[Domain, int]] = []
        for side in [arc, arc.reverse]:
            side.supports = vec[i32]([-1] * side.own.size)
            side.links = side.supports[:]
            side.heads = vec[i32]([-1] * side.other.size)
            value = side.own.first()
            while value != side.own.size:
                self._seek(side, value, side.other.first(), removed)
                value = side.own.after[value]
        self._spread_removals(removed)

    def retract(self, arc: Arc) -> None:
        restored = restore_justified(arc)
        for domain, value in restored:
            for outward in domain.arcs:
                inward, neighbour = outward.reverse, outward.other
                for partner in range(neighbour.size):
                    if neighbour.justification[partner] is inward and self.allows(inward, partner, value):
                        neighbour.restore(partner)
                        restored.append((neighbour, partner))
        removed: list[tuple[Domain, int]] = []
        for domain, value in restored:
            for outward in domain.arcs:
                if outward.supports[value] < 0 and not self._seek(
                    outward, value, outward.other.first(), removed
                ):
                    break
        self._spread_removals(removed)

    def _seek(self, arc: Arc, value: i64, start: i64, removed: list[tuple[Domain, int]]) -> bool:
        partner = self.support(arc, value, start)
        if partner < 0:
            arc.own.remove(value, arc)
            removed.append((arc.own, value))
            return False
        arc.supports[value] = i32(partner)
        arc.links[value] = arc.heads[partner]
        arc.heads[partner] = i32(value)
        return True

    def _spread_removals(self, removed: list[tuple[Domain, int]]) -> None:
        for domain, lost in removed:
            for outward in domain.arcs:
                inward = outward.reverse
                value = i64(inward.heads[lost])
                inward.heads[lost] = -1
                while value >= 0:
                    following = i64(inward.links[value])
                    inward.supports[value] = -1
                    if inward.own.present[value]:
                        self._seek(inward, value, domain.after[lost], removed)
                    value = following
