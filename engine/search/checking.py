"""Checks a whole solution that was written into the kept values from outside."""

from __future__ import annotations

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.search.incumbent import Incumbent


def broken_among(constraints: list[Constraint]) -> list[Constraint]:
    """Their tasks are booked afresh on the way."""
    incumbent = Incumbent()
    incumbent.rebook(list({claim.task: None for constraint in constraints for claim in constraint.claims()}))
    return [constraint for constraint in constraints if not constraint.holds()]
