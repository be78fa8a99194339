"""DnAC-4 (Bessière): AC-4's counters and lists of all supports, and a justification for each removal.

On an arc, `supports[a]` counts the present supports of value a, and `links[heads[a]:heads[a + 1]]` lists all.
"""

from __future__ import annotations

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from benchmarks.baselines.binary_network import Arc, BinaryNetwork, Domain, restore_justified


class DnAc4(BinaryNetwork):
    def restrict(self, arc: Arc) -> None:
        self._list_supports(arc)
        removed: list[tuple[Domain, int]] = []
        for side in [arc, arc.reverse]:
            _count_supports(side)
        for side in [arc, arc.reverse]:
            for value in range(side.own.size):
                if side.own.present[value] and side.supports[value] == 0:
                    side.own.remove(value, side)
                    removed.append((side.own, value))
        _spread_removals(removed)

    def retract(self, arc: Arc) -> None:
        restored = restore_justified(arc)
        for domain, value in restored:
            for outward in domain.arcs:
                inward = outward.reverse
                for place in range(i64(outward.heads[value]), i64(outward.heads[value + 1])):
                    partner = i64(outward.links[place])
                    inward.supports[partner] += 1
                    if inward.own.justification[partner] is inward:
                        inward.own.restore(partner)
                        restored.append((inward.own, partner))
        removed: list[tuple[Domain, int]] = []
        for domain, value in restored:
            for outward in domain.arcs:
                if outward.supports[value] == 0:
                    domain.remove(value, outward)
                    removed.append((domain, value))
                    break
        _spread_removals(removed)

    def _list_supports(self, arc: Arc) -> None:
        """Checks each pair once. The other direction is the transpose."""
        links, heads = vec[i32](), vec[i32]([0])
        ends = vec[i32]([0] * (arc.other.size + 1))
        for value in range(arc.own.size):
            for partner in range(arc.other.size):
                if self.allows(arc, value, partner):
                    links = append(links, i32(partner))
                    ends[partner] += 1
            heads = append(heads, i32(len(links)))
        for partner in range(arc.other.size):
            ends[partner + 1] += ends[partner]
        transposed = links[:]
        for value in range(arc.own.size):
            for place in range(i64(heads[value]), i64(heads[value + 1])):
                ends[i64(links[place])] -= 1
                transposed[i64(ends[i64(links[place])])] = i32(value)
        arc.links, arc.heads = links[:], heads
        arc.reverse.links, arc.reverse.heads = transposed, ends


def _count_supports(arc: Arc) -> None:
    arc.supports = vec[i32]([0] * arc.own.size)
    for value in range(arc.own.size):
        for place in range(i64(arc.heads[value]), i64(arc.heads[value + 1])):
            arc.supports[value] += i32(arc.other.present[i64(arc.links[place])])


def _spread_removals(removed: list[tuple[Domain, int]]) -> None:
    for domain, value in removed:
        for outward in domain.arcs:
            inward = outward.reverse
            for place in range(i64(outward.heads[value]), i64(outward.heads[value + 1])):
                partner = i64(outward.links[place])
                inward.supports[partner] -= 1
                if inward.supports[partner] == 0 and inward.own.present[partner]:
                    inward.own.remove(partner, inward)
                    removed.append((inward.own, partner))
