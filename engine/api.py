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
from arcwatch.engine.constraints.distance import COMPARISONS, Compare, Distance, Gap
from arcwatch.engine.constraints.domain import Awaited, Domain, Observed
from arcwatch.engine.constraints.table import Table
from arcwatch.engine.constraints.work import Work
from arcwatch.engine.forecast.delays import Delays, Stay, Wait
from arcwatch.engine.forecast.dispatching import Agreement
from arcwatch.engine.forecast.future import Future
from arcwatch.engine.forecast.lost_reports import presume_ends
from arcwatch.engine.forecast.model import RULES, UNKNOWN, Instant, Model, Operation, Station
from arcwatch.engine.forecast.paces import History, Paces
from arcwatch.engine.forecast.sampling import FEWEST_SAMPLES, DueDate, Sampler
from arcwatch.engine.holding import Hold
from arcwatch.engine.memory import dump_search, load_search
from arcwatch.engine.network import Network
from arcwatch.engine.ranges import (
    INF,
    MAX_TIME,
    Ranges,
    complement,
    covers,
    first_reaching,
    intersection,
    merged,
    negated,
    pairs_of,
)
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
    "FEWEST_SAMPLES",
    "INF",
    "MAX_TIME",
    "OBSERVED",
    "RELATIONS",
    "RELEASE",
    "RULES",
    "STRUCTURE",
    "UNKNOWN",
    "UNLIMITED",
    "Active",
    "Agreement",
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
    "Delays",
    "Distance",
    "Domain",
    "DueDate",
    "Future",
    "Gap",
    "History",
    "Hold",
    "Hours",
    "Instant",
    "Model",
    "Network",
    "Observed",
    "Operation",
    "Overlap",
    "Paces",
    "Ranges",
    "Reasons",
    "Ref",
    "Relation",
    "Resource",
    "Sampler",
    "Solutions",
    "Station",
    "Stay",
    "Table",
    "Uses",
    "Variable",
    "Wait",
    "Weekly",
    "Work",
    "bits",
    "by_rank",
    "complement",
    "covers",
    "declare",
    "distances",
    "dump_search",
    "first_reaching",
    "grid",
    "intersection",
    "listing",
    "load_search",
    "merged",
    "negated",
    "pairs_of",
    "presume_ends",
    "scenarios",
    "values_of",
]
