"""The precision of a plan. One of minutes is not told in the milliseconds of its sensors."""

from typing import Final

from arcwatch.engine.api import ADDED, INF, Constraint, Distance, Domain, Work
from arcwatch.protocol.plan.settings import Settings
from arcwatch.protocol.times import UNIT_MS

_STEPS_MS: Final = (60_000, 1000)


def precision(settings: Settings, constraints: list[Constraint], most: int = INF) -> int:
    """A minute, a second or the unit: the largest, up to `most`, that divides all that was planned."""
    for step_ms in _STEPS_MS:
        step = step_ms // UNIT_MS[settings.unit]
        if 1 < step <= most and all(_is_stated_in(constraint, step) for constraint in constraints):
            return step
    return 1


def _is_stated_in(constraint: Constraint, step: int) -> bool:
    if isinstance(constraint, Work):
        return constraint.since is not None or constraint.amount % step == 0
    if constraint.tier == ADDED and isinstance(constraint, (Distance, Domain)):
        return all(end % step == 0 or end == INF or end == -INF for end in constraint.ranges)
    return True
