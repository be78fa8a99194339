"""Puts the planner's own schedule into the kept solution, as far as the domains allow."""

from __future__ import annotations

from arcwatch.engine.constraints.composite import choose_member, chosen_member
from arcwatch.engine.search.incumbent import Incumbent
from arcwatch.engine.variables import Ref, Variable


def take_hints(incumbent: Incumbent, hints: dict[Ref, int]) -> None:
    hinted = list({ref.variable(): None for ref in hints if not ref.variable().is_impossible()})
    for variable in hinted:
        variable.present = True
        for point in variable.points:
            if point.finite is None:
                point.kept = 0  # an end that is not hinted follows from the other
    for ref, value in hints.items():
        ref.point.kept = value - ref.offset
    for variable in hinted:
        for point in variable.points:
            point.kept = point.nearest(point.kept)
    heads = list({variable.composite or variable: None for variable in hinted})
    for head in heads:
        if head.members:
            _choose(head, hints)
    variables = [variable for head in heads for variable in head.family()]
    for variable in variables:
        incumbent.reschedule(variable, True)
        incumbent.clamp(variable)
    incumbent.recheck(variables)
    incumbent.repair()


def _choose(composite: Variable, hints: dict[Ref, int]) -> None:
    """The member that is named, or else one whose times are."""
    composite.present = True
    timed = [m for m in composite.members if not m.is_impossible() and any(ref in hints for ref in m.refs)]
    member = timed[0] if timed and composite.refs[0] not in hints else chosen_member(composite)
    assert member is not None
    for span in composite.ends:
        own = span.of_member(member)
        if span in hints and member not in timed:
            own.point.kept = hints[span] - own.offset
        elif member not in timed:
            own.point.kept = 0
        own.point.kept = own.point.nearest(own.point.kept)
    choose_member(composite, member)
