"""Chronological backtracking over the ranges of each distance, which counts the scenarios.

Choueiry and Xu solve a simple temporal problem at each node. This updates a matrix of distances instead.
"""

from __future__ import annotations

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

_FAR: Final = 1 << 40


class LabelSearch:
    def __init__(self, points: i64, edges: list[tuple[int, int, list[list[int]]]]) -> None:
        """Edges are tried in an order that closes triangles early."""
        self.points = points
        self.edges = sorted(edges, key=lambda edge: (max(edge[0], edge[1]), min(edge[0], edge[1])))
        self.nodes: i64 = 0

    def count(self) -> i64:
        size = int(self.points)
        return self._count(0, vec[i64]([0 if i == j else _FAR for i in range(size) for j in range(size)]))

    def _count(self, depth: i64, most: vec[i64]) -> i64:
        """`most[i * points + j]` is the largest `j - i`."""
        if depth == len(self.edges):
            return 1
        source, target, ranges = self.edges[depth]
        found: i64 = 0
        for lo, hi in ranges:
            self.nodes += 1
            if lo <= most[source * self.points + target] and -hi <= most[target * self.points + source]:
                narrowed = most[:]
                self._limit(narrowed, source, target, hi)
                self._limit(narrowed, target, source, -lo)
                found += self._count(depth + 1, narrowed)
        return found

    def _limit(self, most: vec[i64], source: i64, target: i64, gap: i64) -> None:
        size = self.points
        for i in range(size):
            for j in range(size):
                through = most[i * size + source] + gap + most[target * size + j]
                if through < most[i * size + j]:
                    most[i * size + j] = through
