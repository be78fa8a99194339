"""What is declared and live, by name and id. Changes are staged in the engine, and a batch can be undone."""

from collections.abc import Callable
from typing import Any, Final

from arcwatch.engine.api import (
    ACTIVATED,
    ADDED,
    CLOCK,
    DEADLINE,
    DURATION_ROLE,
    OBSERVED,
    RELEASE,
    Awaited,
    Constraint,
    Network,
    Observed,
    Ref,
    Variable,
)
from arcwatch.protocol.editions import EDITION
from arcwatch.protocol.errors import Rejection, Retired, nearest, quote
from arcwatch.protocol.plan.acknowledgements import Acknowledgements
from arcwatch.protocol.plan.declaration import Declaration, window_dates
from arcwatch.protocol.plan.fields import as_text
from arcwatch.protocol.plan.kinds.registry import describe
from arcwatch.protocol.plan.plant.tables import PlantTables
from arcwatch.protocol.plan.retired import RetiredNames
from arcwatch.protocol.plan.settings import Settings

_ROLE_BY_PREFIX: Final = {
    "duration:": DURATION_ROLE,
    "release:": RELEASE,
    "deadline:": DEADLINE,
    "observed:": OBSERVED,
    "active:": ACTIVATED,
    "clock:": CLOCK,
}
RESERVED_PREFIXES: Final = tuple(_ROLE_BY_PREFIX)


class Ledger:
    """Every table that an event can change is changed through `write`, which a batch can roll back."""

    def __init__(self) -> None:
        self.network = Network()
        self.settings = Settings()
        self.declarations: dict[str, Declaration] = {}
        self.constraints: dict[str, Constraint] = {}
        self.refs: dict[str, Ref] = {}
        self.composite_of: dict[str, str] = {}
        self.words: dict[str, tuple[int, int]] = {}  # a text value's code, and how many variables have it
        self.now: int | None = None
        self.age = 0
        self.undo: list[tuple[dict[str, Any], str, Any]] | None = None
        self.depth = 0  # of the batches around the event in hand
        self.plant = PlantTables()
        self.presumed: dict[str, int] = {}  # tasks that an order now retired showed to be done, and when
        self.groups: dict[str, dict[str, Declaration]] = {}
        self.retired = RetiredNames()
        self.dated: dict[str, Declaration] = {}  # those with a date in their window
        self.rounded_ends: dict[str, bool] = {}  # tasks whose observed end was reported with a fraction
        self.acknowledgements = Acknowledgements()
        # What follows from an event is worked out once it is accepted, and only in networks that need it.
        self.journalled = False
        self.edited: list[Constraint] = []  # put or dropped
        self.redeclared: list[Declaration] = []  # entered, changed or removed
        self.before_removal: Callable[[Declaration], None] | None = None
        # The event in hand.
        self.edition: int = EDITION
        self.arrived_ms: int | None = None
        self.ticked = False
        self.hints: dict[Ref, int] = {}
        self.wants_forecast = False
        self.was_reset = False
        self.notes: list[str] = []
        self.ignored: dict[str, dict[str, bool]] = {}  # the retired names that it met, by group

    def write(self, table: dict[str, Any], key: str, value: Any) -> None:
        """None deletes."""
        if self.undo is not None:
            self.undo.append((table, key, table.get(key)))
        if value is None:
            del table[key]
        else:
            table[key] = value

    def write_in(self, tables: dict[str, Any], outer: str, key: str, value: Any) -> None:
        """As `write`, in a table of tables that keeps no empty one."""
        if outer not in tables:
            self.write(tables, outer, {})
        self.write(tables[outer], key, value)
        if not tables[outer]:
            self.write(tables, outer, None)

    def roll_back(self) -> None:
        undo: list[tuple[dict[str, Any], str, Any]] = self.undo or []
        self.undo = None
        for table, key, value in undo[::-1]:
            self.write(table, key, value)
        if any(entry[0] is self.retired.names for entry in undo):
            self.retired.restore_order()
        self.network.abandon()

    def ignore(self, retired: Retired) -> None:
        self.ignored.setdefault(retired.group, {})[retired.name] = True

    def close_event(self) -> None:
        self.hints.clear()
        self.plant.forget_changes()
        self.ticked = self.wants_forecast = self.was_reset = self.plant.has_changed = False
        self.notes.clear()
        self.ignored.clear()
        self.edited.clear()
        self.redeclared.clear()

    def next_age(self) -> int:
        self.age += 1
        return self.age

    def declaration(self, value: object, field: str) -> Declaration:
        name = as_text(value, field)
        found = self.declarations.get(name)
        if found is None:
            self.retired.check(name, field)
            raise Rejection(
                "unknown_name", f"{quote(name)} is not declared{nearest(name, self.declarations)}", field
            )
        return found

    def ref(self, value: object, field: str) -> Ref:
        name = as_text(value, field)
        found = self.refs.get(name)
        if found is not None:
            return found
        if name in self.declarations:
            message = f"{quote(name)} is a task; name {quote(name + '.start')} or {quote(name + '.end')}"
            raise Rejection("invalid_value", message, field)
        self.retired.check(name, field)
        raise Rejection("unknown_name", f"{quote(name)} is not declared{nearest(name, self.refs)}", field)

    def constraint(self, value: object, field: str) -> Constraint:
        id = as_text(value, field)
        found = self.constraints.get(id)
        if found is None:
            self.check_retired_id(id, field)
            raise Rejection(
                "unknown_id", f"no constraint has the id {quote(id)}{nearest(id, self.constraints)}", field
            )
        return found

    def check_retired_id(self, id: str, field: str) -> None:
        if id.startswith(RESERVED_PREFIXES):
            self.retired.check(id.partition(":")[2], field)

    def observed(self, ref: Ref) -> int:
        """The time of its live observation, held or not; -1 if it has none."""
        fact = self.constraints.get("observed:" + ref.name)
        return fact.ranges[0] if isinstance(fact, Observed) else -1

    def add(self, id: str, constraint: Constraint) -> None:
        """As the newest, unless the same constraint already has this id."""
        old = self.constraints.get(id)
        if old is None or describe(old) != describe(constraint):
            self.put(id, constraint, self.next_age(), old)

    def put(self, id: str, constraint: Constraint, age: int, old: Constraint | None) -> None:
        if old is not None:
            self.network.drop(old)
        constraint.id = id
        if ":" in id:
            constraint.set_role(_ROLE_BY_PREFIX.get(id[: id.index(":") + 1], ADDED))
        constraint.age = age
        self.write(self.constraints, id, constraint)
        self.network.add(constraint)
        if self.journalled:
            self.edited += [constraint] if old is None else [old, constraint]

    def drop(self, constraint: Constraint) -> None:
        self.write(self.constraints, constraint.id, None)
        self.network.drop(constraint)
        if self.journalled:
            self.edited.append(constraint)

    def discard(self, id: str) -> None:
        constraint = self.constraints.get(id)
        if constraint is not None:
            self.drop(constraint)

    def awaited_refs(self, declaration: Declaration) -> list[Ref]:
        """The instants that the clock pushes. Observing a task's end frees its start too."""
        refs = declaration.variable.refs if declaration.tracked and not declaration.done else []
        for i in range(len(refs), 0, -1):
            if "observed:" + refs[i - 1].name in self.constraints:
                return refs[i:]
        return refs

    def sync_clock_facts(self, declaration: Declaration) -> None:
        if not declaration.tracked or self.now is None:
            return
        awaited = self.awaited_refs(declaration)
        for i, ref in enumerate(declaration.variable.refs):
            id = "clock:" + ref.name
            if ref not in awaited:
                self.discard(id)
            elif id not in self.constraints:
                self.put(id, Awaited(ref, self.network.clock.now), 2 * declaration.age + i, None)

    def set_now(self, now: int | None) -> None:
        first = self.now is None
        self.now = now
        self.network.now = now or 0
        if first:
            for declaration in self.in_order():
                self.sync_clock_facts(declaration)

    def code_for(self, word: str) -> int:
        """Equal text has one code in all variables, so that they can be compared."""
        code, users = self.words.get(word) or (self.next_age(), 0)
        self.write(self.words, word, (code, users + 1))
        return code

    def enter(self, declaration: Declaration) -> None:
        variable = declaration.variable
        self.write(self.declarations, variable.name, declaration)
        for ref in _all_refs(variable):
            self.write(self.refs, ref.name, ref)
        for member in variable.members:
            self.write(self.composite_of, member.name, variable.name)
        self.network.declare(variable)
        self.index(declaration)

    def index(self, declaration: Declaration) -> None:
        """Files a new or changed declaration under what its fields say."""
        name, group = declaration.variable.name, declaration.group
        if window_dates(declaration, self.settings):
            self.write(self.dated, name, declaration)
        elif name in self.dated:
            self.write(self.dated, name, None)
        if group is not None:
            self.write_in(self.groups, group, name, declaration)
        if group is not None or "work" in declaration.fields:
            self.journalled = True
        if self.journalled:
            self.redeclared.append(declaration)

    def remove(self, declaration: Declaration) -> None:
        variable = declaration.variable
        if self.before_removal is not None:
            self.before_removal(declaration)
        for constraint in variable.mentions:
            if constraint.live and not constraint.is_structure():
                self.drop(constraint)
        self.write(self.declarations, variable.name, None)
        for ref in _all_refs(variable):
            self.write(self.refs, ref.name, None)
        for member in variable.members:
            self.write(self.composite_of, member.name, None)
        for word in declaration.codes:
            code, users = self.words[word]
            self.write(self.words, word, (code, users - 1) if users > 1 else None)
        if variable.name in self.dated:
            self.write(self.dated, variable.name, None)
        if variable.name in self.rounded_ends:
            self.write(self.rounded_ends, variable.name, None)
        if self.journalled:
            self.redeclared.append(declaration)
            if variable.name in self.presumed:
                self.write(self.presumed, variable.name, None)
            if declaration.group is not None:
                self.write_in(self.groups, declaration.group, variable.name, None)
        self.network.remove(variable)

    def in_order(self) -> list[Declaration]:
        """As declared, so members come before their composite."""
        return by_age(list(self.declarations.values()))


def by_age(declarations: list[Declaration]) -> list[Declaration]:
    return sorted(declarations, key=_age)


def _age(declaration: Declaration) -> int:
    return declaration.age


def _all_refs(variable: Variable) -> list[Ref]:
    return variable.refs + variable.ends if variable.members else variable.refs
