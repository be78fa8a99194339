"""All that the layers above may use of the engine. Nothing else in this package is imported from outside."""

from arcwatch.engine import bits, declare
from arcwatch.engine.changes import Changes
from arcwatch.engine.conflict import Conflict
from arcwatch.engine.constraints.active import Active
from arcwatch.engine.constraints.allen import RELATIONS, Allen, Relation
from arcwatch.engine.constraints.base import (
    ACTIVATED,
    ADDED,
    CLOCK,
    DEADLINE,
    DURATION_ROLE,
    OBSERVED,
    RELEASE,
    STRUCTURE,
    Constraint,
    by_rank,
)
from arcwatch.engine.constraints.distance import COMPARISONS, Compare, Distance
from arcwatch.engine.constraints.domain import Awaited, Domain, Observed
from arcwatch.engine.constraints.table import Table
from arcwatch.engine.constraints.work import Work
from arcwatch.engine.holding import Hold
from arcwatch.engine.memory import dump_search, load_search
from arcwatch.engine.network import Network
from arcwatch.engine.ranges import INF, Ranges, complement, covers, intersection, merged, negated, pairs_of
from arcwatch.engine.resources.calendar import Hours, Weekly
from arcwatch.engine.resources.overlaps import Overlap
from arcwatch.engine.resources.resource import Claim, Resource
from arcwatch.engine.resources.uses import Uses
from arcwatch.engine.rules.arcs import values_of
from arcwatch.engine.rules.gate import Condition
from arcwatch.engine.search.budget import DEFAULT_STEPS, UNLIMITED, Budget
from arcwatch.engine.search.enumeration import distances, scenarios
from arcwatch.engine.search.solutions import Solutions
from arcwatch.engine.store.cells import ACTIVE, Cell
from arcwatch.engine.store.reasons import Reasons
from arcwatch.engine.store.rule import EVERYTHING
from arcwatch.engine.values import grid, listing
from arcwatch.engine.variables import Ref, Variable

__all__ = [
    "ACTIVATED",
    "ACTIVE",
    "ADDED",
    "CLOCK",
    "COMPARISONS",
    "DEADLINE",
    "DEFAULT_STEPS",
    "DURATION_ROLE",
    "EVERYTHING",
    "INF",
    "OBSERVED",
    "RELATIONS",
    "RELEASE",
    "STRUCTURE",
    "UNLIMITED",
    "Active",
    "Allen",
    "Awaited",
    "Budget",
    "Cell",
    "Changes",
    "Claim",
    "Compare",
    "Condition",
    "Conflict",
    "Constraint",
    "Distance",
    "Domain",
    "Hold",
    "Hours",
    "Network",
    "Observed",
    "Overlap",
    "Ranges",
    "Reasons",
    "Ref",
    "Relation",
    "Resource",
    "Solutions",
    "Table",
    "Uses",
    "Variable",
    "Weekly",
    "Work",
    "bits",
    "by_rank",
    "complement",
    "covers",
    "declare",
    "distances",
    "dump_search",
    "grid",
    "intersection",
    "listing",
    "load_search",
    "merged",
    "negated",
    "pairs_of",
    "scenarios",
    "values_of",
]
