"""A network's open alerts and warnings as the fold of its results, each with the order that it concerns."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from msgspec import Struct, structs

from arcwatch.monitor.terminal.clock import Clock
from arcwatch.protocol.times import UNIT_MS

_MOST_CAUSES = 50
PASSED = "passed"  # the kind of a change which only says that a due date is finished or gone
_KINDS = {"alerts": "alert", "warnings": "warning"}  # by their field in a result


class Finding(Struct, omit_defaults=True, frozen=True):
    """An alert, a warning, or the daemon's absence."""

    kind: str
    id: str
    name: str  # of its order; without one, of what is due, or else its id
    message: str = ""
    group: str | None = None
    is_due: bool = False  # whether it is about a due date
    late_ms: int | None = None  # the shortfall, or from the due date to the expected end
    has_unit: bool = True  # False where times are bare numbers
    risk: float | None = None
    settled: bool = False
    conflict: tuple[str, ...] = ()
    resources: tuple[str, ...] | None = None  # None if the order had gone before it could be looked up

    @property
    def key(self) -> str:
        return f"{self.kind} {self.id}"


class Change(NamedTuple):
    finding: Finding
    because: str | None = None  # why it is over; None while it is open


class _Due(NamedTuple):
    name: str
    time: int


class Outline:
    """What results leave out, from an answer about `state`: due dates, orders and resources."""

    def __init__(self, state: Mapping[str, Any]) -> None:
        self.seq: int = state["seq"]
        self.unit_ms = UNIT_MS[state["settings"]["unit"]]
        self.has_unit = Clock.of(state["settings"]).is_real
        self._constraints: Mapping[str, Any] = state["constraints"]
        self._declarations: Mapping[str, Any] = state["declarations"]
        self._uses: defaultdict[str, set[str]] = defaultdict(set)
        self._members: defaultdict[str, list[str]] = defaultdict(list)
        for constraint in self._constraints.values():
            if constraint["type"] == "uses":
                self._uses[constraint["task"]].add(constraint["resource"])
        for name, declaration in self._declarations.items():
            if "group" in declaration and f"observed:{name}.end" not in self._constraints:
                self._members[declaration["group"]].append(name)

    def due(self, id: str) -> _Due | None:
        constraint = self._constraints.get(id, {})
        within = constraint.get("within", ())
        if constraint.get("type") != "domain" or len(within) != 1 or within[0][1] is None:
            return None
        name = constraint["var"].removesuffix(".end")
        is_time = self._declarations.get(name, {}).get("kind") not in (None, "choice")
        return _Due(name, within[0][1]) if is_time else None

    def resources(self, finding: Finding) -> tuple[str, ...] | None:
        """Those of what is due, of its order's unfinished tasks, and of the tasks in its conflict."""
        if finding.id not in self._constraints:
            return finding.resources
        names = set(self._members.get(finding.group or "", ()))
        for id in (finding.id, *finding.conflict):
            constraint = self._constraints.get(id, {})
            refs = [constraint[field] for field in ("task", "var", "from", "to") if field in constraint]
            names |= {ref.removesuffix(".start").removesuffix(".end") for ref in refs}
        names |= {member for name in names for member in self._declarations.get(name, {}).get("of", ())}
        return tuple(sorted({resource for name in names for resource in self._uses.get(name, ())}))


class Findings(Struct):
    """Of one network, up to `seq`."""

    seq: int = 0
    open: dict[str, Finding] = {}  # by key
    acknowledged: dict[str, dict[str, Any]] = {}  # by id

    def fold(self, result: Mapping[str, Any], outline: Outline) -> list[Change]:
        self.seq = result["seq"]
        seen = self.acknowledged | result.get("acknowledged", {})
        self.acknowledged = {id: entry for id, entry in seen.items() if entry is not None}
        changes = [
            change
            for field, kind in _KINDS.items()
            for entry in result.get(field, ())
            for change in self._take(kind, entry, "updates" in result, outline)
        ]
        passed = [id for id, figures in result.get("forecast", {}).items() if figures is None]
        return changes + [Change(Finding(PASSED, id, id), PASSED) for id in passed]

    def adopt(self, state: Mapping[str, Any], outline: Outline) -> list[Change]:
        """Jumps to an answer about `state`, where the results that lead to it cannot be had."""
        result = {"seq": state["seq"], "acknowledged": state.get("acknowledged", {})}
        for field, kind in _KINDS.items():
            present = {entry["id"]: entry for entry in state.get(field, ())}
            gone = [old.id for old in self.open.values() if old.kind == kind and old.id not in present]
            result[field] = [*present.values(), *({"id": id, "state": "cleared"} for id in gone)]
        self.acknowledged = {}
        return self.fold(result, outline)

    def _take(
        self, kind: str, entry: Mapping[str, Any], is_brief: bool, outline: Outline
    ) -> Iterator[Change]:
        old = self.open.pop(f"{kind} {entry['id']}", None)
        if entry["state"] == "cleared":
            if old is not None and not old.settled:
                yield Change(old, entry.get("because", "cleared"))
            return
        if not (is_brief and entry["state"] == "updated"):
            entry = {"settled": False, **entry}
        new = _read(old or Finding(kind, entry["id"], entry["id"]), entry, outline)
        self.open[new.key] = new
        if not new.settled:
            yield Change(new)
        elif old is None or not old.settled:
            yield Change(new, "finished")


def _read(old: Finding, entry: Mapping[str, Any], outline: Outline) -> Finding:
    """What the entry leaves out stays as it was."""
    fields = {
        name: entry[name] for name in ("message", "group", "risk", "settled") if entry.get(name) is not None
    }
    if "conflict" in entry:
        fields["conflict"] = tuple(entry["conflict"][:_MOST_CAUSES])
    due = outline.due(old.id)
    if entry.get("shortfall") is not None:
        fields["late_ms"] = entry["shortfall"] * outline.unit_ms
    elif entry.get("expected") is not None and due is not None:
        fields["late_ms"] = max(0, entry["expected"] - due.time) * outline.unit_ms
    group = fields.get("group", old.group)
    if not old.message:  # it is new, and keeps its name from here on
        fields["name"] = group or (due.name if due else old.id.removeprefix("deadline:"))
        fields["is_due"] = due is not None or old.kind == "warning" or old.id.startswith("deadline:")
    has_unit = Clock(is_real=outline.has_unit).beside(fields.get("message", old.message)).is_real
    new = structs.replace(old, has_unit=has_unit, **fields)
    return structs.replace(new, resources=outline.resources(new))
