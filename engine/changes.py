"""What one commit did: all that a report needs to look at."""

from mypy_extensions import i64

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.resources.overlaps import Overlap
from arcwatch.engine.variables import Variable


class Changes:
    """The lists may name things that ended up as they were, so a report compares with what it last said."""

    def __init__(
        self,
        variables: list[Variable],
        relabelled: list[Constraint],
        reviewed: list[Constraint],
        overlaps: list[Overlap],
    ) -> None:
        self.variables = variables  # whose domains or presence may differ
        self.relabelled = relabelled  # distances whose possible ranges may differ
        self.reviewed = reviewed  # constraints whose alert may differ
        self.overlaps = overlaps
        self.revisions: i64 = 0
        self.checks: i64 = 0
        self.nodes: i64 = 0
