"""Questions about all solutions: the values of a difference, and the count of scenarios."""

from __future__ import annotations

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.constraints.distance import Distance
from arcwatch.engine.ranges import INF, MAX_TIME, Ranges, merged, pairs_of, plus
from arcwatch.engine.search.backend import REFUTED, SOLVED
from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.learning.literals import Literal, Side
from arcwatch.engine.search.learning.model import Model
from arcwatch.engine.search.learning.terms import Term
from arcwatch.engine.search.region import EVERYONE, Region
from arcwatch.engine.variables import Ref, Variable


def _model_around(seeds: list[Variable], budget: Budget, eager: bool) -> Model | None:
    region = Region(seeds, budget)
    if not region.grow(EVERYONE):
        return None
    model = Model(budget, False, True)
    model.eager = eager
    model.state(region.variables, list(region.constraints))
    return model


def distances(source: Ref, target: Ref, budget: Budget) -> tuple[Ranges, bool]:
    """The values of `target - source` where both are active, and whether those are all of them.

    The choices of one solution leave a simple temporal network, in which the values form one range.
    That range is then ruled out, until no solution is left.
    """
    model = _model_around([source.variable(), target.variable()], budget, True)
    if model is None:
        return [], False
    for ref in (source, target):
        model.clause([model.presence(ref.variable())])
    first, second = model.term(source), model.term(target)
    found: list[tuple[int, int]] = []
    while (status := model.solve()) == SOLVED:
        _fix_values_among_holes(model)
        _fix_tails_of_curves(model)
        lo, hi = -_most(second, first), _most(first, second)
        found.append((lo, hi))
        model.solver.backtrack(0)
        outside = ([] if lo == -INF else [-INF, lo - 1]) + ([] if hi == INF else [hi + 1, INF])
        model.within(model.statements.true, source, target, outside)
    return merged(found), status == REFUTED


def _fix_values_among_holes(model: Model) -> None:
    for point, term in model.terms.items():
        if point.values is not None and point.values.step != 1 and term.low.value + term.low.twin.value < 0:
            model.solver.decide(term.low.twin.at_least(-term.low.value))
    model.solver.trail.propagate()


def _fix_tails_of_curves(model: Model) -> None:
    """On a calendar the weight of an edge is known only once its tail is."""
    for term in model.terms.values():
        is_tail = any(arc.curve is not None and arc.condition.is_true() for arc in term.low.arcs)
        if is_tail and term.low.value + term.low.twin.value < 0:
            model.solver.decide(term.low.twin.at_least(-term.low.value))
    model.solver.trail.propagate()


def _most(source: Term, target: Term) -> int:
    """The largest `target - source` that the bounds and the edges in force allow."""
    latest = -target.low.twin.value
    most = INF if latest == MAX_TIME else latest - source.low.value
    # How little of the target's delay each other time can absorb, by label correction on slack.
    slack: dict[Side, int] = {target.low: 0}
    queue = [target.low]
    for side in queue:
        for arc in side.arcs:
            total = slack[side] + arc.target.value - arc.reach(side.value)
            if arc.condition.is_true() and total < slack.get(arc.target, INF):
                slack[arc.target] = total
                queue.append(arc.target)
    if source.low in slack:
        most = min(most, target.low.value - source.low.value + slack[source.low])
    return plus(most, target.offset - source.offset)


def scenarios(constraints: list[Constraint], limit: int, budget: Budget) -> tuple[int, bool]:
    """How many ways to pick one range for each distance have a solution, to the limit; and if exact."""
    open_ones = [constraint for constraint in constraints if not constraint.simple]
    model = _model_around([variable for c in open_ones for variable in c.variables()], budget, False)
    if model is None:
        return 0, False
    picks = [_picks(model, c) for c in open_ones if isinstance(c, Distance) and len(c.ranges) > 2]
    count = 0
    while (status := model.solve()) == SOLVED:
        if count == limit:
            return count, False
        count += 1
        picked = [next(pick for pick in options if pick.is_true()) for options in picks]
        model.solver.backtrack(0)
        model.clause([pick.negation for pick in picked])
    return count, status == REFUTED


def _picks(model: Model, distance: Distance) -> list[Literal]:
    """A Boolean for each range, which narrows the distance to that range."""
    binding = model.binding(distance)
    picks: list[Literal] = []
    for lo, hi in pairs_of(distance.possible_ranges()):
        pick = guard = model.statements.boolean(False)
        if binding is not model.statements.true:
            guard = model.statements.boolean(False)
            model.clause([pick.negation, binding.negation, guard])
        model.within(guard, distance.source, distance.target, [lo, hi])
        picks.append(pick)
    model.clause(picks)
    return picks
