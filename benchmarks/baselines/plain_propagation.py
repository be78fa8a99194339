"""Cervoni, Cesta and Oddi's baselines: bounds by AC-3, with no cycle detection and with global retraction."""

from __future__ import annotations

from mypy_extensions import i64


class Point:
    def __init__(self, horizon: i64) -> None:
        self.earliest: i64 = 0
        self.latest = horizon
        self.edges: list[Edge] = []


class Edge:
    def __init__(self, source: Point, target: Point, least: i64, most: i64) -> None:
        self.source = source
        self.target = target
        self.least = least
        self.most = most
        self.queued = False


class PlainNetwork:
    def __init__(self, names: list[str], horizon: i64) -> None:
        self.horizon = horizon
        self.points = {name: Point(horizon) for name in names}
        self.edges: dict[str, Edge] = {}
        self.revisions: i64 = 0

    def add(self, id: str, source: str, target: str, least: i64, most: i64) -> bool:
        """False on a conflict. The constraint must then be relaxed."""
        edge = self.edges[id] = Edge(self.points[source], self.points[target], least, most)
        edge.source.edges.append(edge)
        edge.target.edges.append(edge)
        return self._propagate([edge])

    def relax(self, id: str) -> None:
        edge = self.edges.pop(id)
        edge.source.edges.remove(edge)
        edge.target.edges.remove(edge)
        for point in self.points.values():
            point.earliest, point.latest = 0, self.horizon
        self._propagate(list(self.edges.values()))

    def domains(self) -> dict[str, list[list[int]]]:
        return {name: [[point.earliest, point.latest]] for name, point in self.points.items()}

    def _propagate(self, queue: list[Edge]) -> bool:
        for edge in queue:
            edge.queued = True
        fits = True
        while queue:
            batch, queue = queue, []
            for edge in batch:
                if fits:
                    self.revisions += 1
                    source, target = edge.source, edge.target
                    fits = _narrow(target, source.earliest + edge.least, source.latest + edge.most, queue)
                    fits = fits and _narrow(
                        source, target.earliest - edge.most, target.latest - edge.least, queue
                    )
                edge.queued = False
        return fits


def _narrow(point: Point, earliest: i64, latest: i64, queue: list[Edge]) -> bool:
    if earliest > point.earliest or latest < point.latest:
        point.earliest, point.latest = max(earliest, point.earliest), min(latest, point.latest)
        for edge in point.edges:
            if not edge.queued:
                edge.queued = True
                queue.append(edge)
    return point.earliest <= point.latest
