"""Which work is finished: seen to end, or presumed so because work that must follow it has begun.

A presumption rests on a report about a follower, or on a follower that is itself done: its `witness`.
Witnesses form a forest with reports at its roots. After an event, what has lost its support is undone,
and then whatever can be is derived again, so that the work follows the change and no cycle supports itself.
"""

from typing import Final

from arcwatch.engine.api import INF, Constraint, Distance, Observed, Variable
from arcwatch.protocol.plan.declaration import Declaration, declaration_of
from arcwatch.protocol.plan.ledger import Ledger

_MOST_NOTES: Final = 20


def is_finished(ledger: Ledger, variable: Variable) -> bool:
    """For a composite: the member that ran is, or with no report on any member, all that are possible."""
    if not variable.members:
        return declaration_of(variable).done or (variable.timed and ledger.observed(variable.refs[-1]) >= 0)
    seen = [member for member in variable.members if any(ledger.observed(ref) >= 0 for ref in member.ends)]
    if seen:
        return any(is_finished(ledger, member) for member in seen)
    possible = [member for member in variable.members if not member.is_impossible()]
    return bool(possible) and all(declaration_of(member).done for member in possible)


def is_presumed(ledger: Ledger, task: Variable) -> bool:
    return declaration_of(task).done and ledger.observed(task.end()) < 0


def _link(constraint: Constraint) -> Distance | None:
    """The constraint, if it says that one task must follow another."""
    if not isinstance(constraint, Distance) or constraint.when is not None:
        return None
    first, second = constraint.source.variable(), constraint.target.variable()
    if len(constraint.ranges) != 2 or constraint.ranges[0] < 0 or not (first.ends and second.ends):
        return None
    return constraint if constraint.source is first.end() and constraint.target is second.start() else None


def linked(ledger: Ledger, task: Variable, forwards: bool) -> list[Variable]:
    """The tasks that must follow it, or that it must follow. A composite stands for its members."""
    composite = ledger.composite_of.get(task.name)
    found: list[Variable] = []
    for owner in [task] if composite is None else [task, ledger.declarations[composite].variable]:
        for constraint in owner.mentions:
            link = _link(constraint) if constraint.live else None
            if link is not None and (link.source if forwards else link.target).variable() is owner:
                other = (link.target if forwards else link.source).variable()
                found += [one for one in other.members or [other] if one is not task]
    return found


def _evidence(ledger: Ledger, own_start: int, follower: Variable) -> int:
    """The reported time that shows the follower to have begun. -1 if it has not; INF if it is only done."""
    start = ledger.observed(follower.start())
    if start >= 0:
        return start if start > own_start else -1
    end = ledger.observed(follower.end())
    return INF if end < 0 and declaration_of(follower).done else end


def begun_followers(ledger: Ledger, task: Variable) -> list[tuple[Variable, int]]:
    start = ledger.observed(task.start())
    found = [(follower, _evidence(ledger, start, follower)) for follower in linked(ledger, task, True)]
    return [pair for pair in found if pair[1] >= 0]


def _retired_evidence(ledger: Ledger, task: Variable) -> int:
    time = ledger.presumed.get(task.name, -1)
    return time if time > ledger.observed(task.start()) else INF


def presumed_by(ledger: Ledger, task: Variable) -> int:
    """The earliest reported time that shows a presumed task to be done."""
    earliest: int = INF
    reached, stack = {task}, [task]
    while stack:
        one = stack.pop()
        earliest = min(earliest, _retired_evidence(ledger, one))
        for follower, time in begun_followers(ledger, one):
            earliest = min(earliest, time)
            if time == INF and follower not in reached:
                reached.add(follower)
                stack.append(follower)
    return earliest


def update_done(ledger: Ledger) -> None:
    """After an accepted event. Tells the engine, and drops or restores clock facts."""
    was_done = _undo_unsupported(ledger, _suspects(ledger))
    notes: dict[str, str] = {}
    stack = list(reversed(was_done))
    while stack:
        declaration = stack.pop()
        task = declaration.variable
        if declaration.done or "work" not in declaration.fields:
            continue
        begun = begun_followers(ledger, task)
        if not _is_reported_done(ledger, task, begun):
            if not begun:
                continue
            declaration.witness = declaration_of(begun[0][0])
        declaration.done = True
        stack += [declaration_of(leader) for leader in linked(ledger, task, False)]
        if not was_done.setdefault(declaration, False) and begun and is_presumed(ledger, task):
            _note(ledger, task, begun[0][0], notes)
    for declaration, before in was_done.items():
        fields = declaration.fields
        ledger.network.set_work(
            declaration.variable, "work" in fields, fields.get("calendar"), declaration.done
        )
        if declaration.done != before:
            ledger.sync_clock_facts(declaration)
            ledger.redeclared.append(declaration)
    ledger.notes += list(notes.values())[:_MOST_NOTES]
    if len(notes) > _MOST_NOTES:
        ledger.notes.append(f"In all, {len(notes):,} tasks are now taken to have ended without a report.")


def _suspects(ledger: Ledger) -> list[Declaration]:
    """The tasks with work, now or before, that the event may have made done or undone."""
    tasks: dict[Variable, bool] = {}  # and whether what it tells those before it may have changed
    for declaration in ledger.redeclared:
        tasks[declaration.variable] = True
    for constraint in ledger.edited:
        link = _link(constraint)
        if link is not None:
            source = link.source.variable()
            for task in source.members or [source]:
                tasks.setdefault(task, False)
        elif isinstance(constraint, Observed):
            tasks[constraint.ref.variable()] = True
    found: dict[Declaration, None] = {}
    for task, tells in tasks.items():
        if task.ends and not task.members and ledger.declarations.get(task.name) is declaration_of(task):
            for one in [task, *linked(ledger, task, False)] if tells else [task]:
                if one.has_work or "work" in declaration_of(one).fields:
                    found[declaration_of(one)] = None
    return list(found)


def _is_reported_done(ledger: Ledger, task: Variable, begun: list[tuple[Variable, int]]) -> bool:
    if ledger.observed(task.end()) >= 0 or _retired_evidence(ledger, task) != INF:
        return True
    return any(time != INF for _, time in begun)


def _undo_unsupported(ledger: Ledger, suspects: list[Declaration]) -> dict[Declaration, bool]:
    """Returns all that it looked at, each with whether it was done."""
    was_done: dict[Declaration, bool] = {}
    stack = suspects[::-1]
    while stack:
        declaration = stack.pop()
        task, witness = declaration.variable, declaration.witness
        was_done.setdefault(declaration, declaration.done)
        if not declaration.done:
            continue
        begun = begun_followers(ledger, task)
        if "work" in declaration.fields:
            if _is_reported_done(ledger, task, begun):
                declaration.witness = None
                continue
            if witness is not None and any(follower is witness.variable for follower, _ in begun):
                continue
        declaration.done, declaration.witness = False, None
        leaders = [declaration_of(leader) for leader in linked(ledger, task, False)]
        stack += [leader for leader in leaders if leader.witness is declaration]
    return was_done


def _note(ledger: Ledger, task: Variable, follower: Variable, notes: dict[str, str]) -> None:
    """Members that were not seen to start share one note, under their composite's name."""
    name, composite = task.name, ledger.composite_of.get(task.name)
    if composite is not None and ledger.observed(task.start()) < 0:
        name = composite
        if any(
            ledger.observed(ref) >= 0
            for one in ledger.declarations[name].variable.members
            for ref in one.ends
        ):
            return
    then = ledger.composite_of.get(follower.name, follower.name)
    notes[name] = (
        f"{name} is taken to have ended, though that was not reported: {then} must follow it and has begun."
    )
