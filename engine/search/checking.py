"""Checks a whole solution that was written into the kept values from outside."""

from __future__ import annotations

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.search.incumbent import Incumbent


def broken_among(constraints: list[Constraint]) -> list[Constraint]:
    """Their tasks are booked afresh on the way."""
    incumbent = Incumbent()
    incumbent.rebook(list({claim.task: None for constraint in constraints for claim in constraint.claims()}))
    return [constraint for constraint in constraints if not constraint.holds()]


def violated_among(constraints: list[Constraint]) -> list[Constraint]:
    """For a final answer: it also names the tasks that a broken one runs into, and spoils the bookings."""
    broken = set(broken_among(constraints))
    claims = [claim for constraint in constraints for claim in constraint.claims() if claim.in_use()]
    for claim in claims:
        if not claim.booked:
            claim.resource.timeline.book(claim, claim.start.kept, claim.end.kept + claim.offset)
    for claim in claims if broken else []:
        if claim.resource.timeline.obstacles(claim, claim.booked_start, claim.booked_end):
            broken.add(claim.constraint)
    return [constraint for constraint in constraints if constraint in broken]
