"""What happened in one sample."""

from __future__ import annotations

from librt.vecs import vec
from mypy_extensions import i64

from arcwatch.engine.forecast.layout import Layout
from arcwatch.engine.forecast.model import UNKNOWN, Instant


class Future:
    def __init__(self, layout: Layout) -> None:
        # By node.
        self.time = layout.release[:]
        self.cause = layout.unknown[:]  # the node that held it up last
        # By operation.
        self.ready = layout.unknown[: len(layout.traits)]  # when nothing but stations and hours held it up
        self.queued_at = layout.unknown[: len(layout.traits)]  # the station that it waited for last
        self.setup = layout.unknown[: len(layout.traits)]  # its longest changeover, if it had one
        # By station: the working time of what it did, times the demand.
        self.busy = vec[float]([0.0] * len(layout.stations))

    def at(self, instant: Instant) -> i64:
        return self.time[instant.node] if instant.actual == UNKNOWN else instant.actual
