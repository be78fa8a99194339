"""For a review: the times that an event reported, and the due dates that they settle."""

from typing import Any

from arcwatch.engine.api import INF, Domain, Ref, Variable, Work
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.forecast.reading import is_finished
from arcwatch.protocol.plan.ledger import Ledger


class Due:
    def __init__(self, due: Domain) -> None:
        self.id = due.id
        self.limit: int = due.due()
        self.actual = _observed(due.ref.chosen())


def _observed(ref: Ref) -> int | None:
    return None if ref.observed is None or not ref.is_time() else ref.point.earliest() + ref.offset


def reported(ledger: Ledger, event: dict[str, Any]) -> list[Variable]:
    """The variables of which an applied event reports something, with their members or composite."""
    if isinstance(event.get("events"), list):
        return [variable for member in event["events"] for variable in reported(ledger, member)]
    op = str(event["op"]).strip().lower()
    if op == "observe" and str(event["var"]) in ledger.refs:
        return ledger.refs[str(event["var"])].variable().family()
    if op == "progress" and str(event["name"]) in ledger.declarations:
        return ledger.declarations[str(event["name"])].variable.family()
    return []


def latest_report(variables: list[Variable]) -> int | None:
    times = [_observed(ref) for variable in variables for ref in variable.refs]
    times += [c.since for variable in variables for c in variable.mentions if isinstance(c, Work) and c.live]
    return max([time for time in times if time is not None], default=None)


def settled(variables: list[Variable]) -> list[Due]:
    """Their due dates whose time has been observed."""
    mentions = [c for variable in variables for c in variable.mentions if c.live and c.due() != INF]
    due_dates = [Due(c) for c in dict.fromkeys(mentions) if isinstance(c, Domain)]
    return [due for due in due_dates if due.actual is not None]


def limit_of(ledger: Ledger, id: str) -> int:
    return ledger.constraints[id].due()


def subject_of(ledger: Ledger, id: str) -> int | None:
    """For a due date, a number that tells its variable from any other that has had the same name."""
    due = ledger.constraints.get(id)
    return declaration_of(due.ref.variable()).age if isinstance(due, Domain) and due.due() != INF else None


def overdue(ledger: Ledger, now: int) -> list[Due]:
    """The due dates that have passed while their work is still awaited."""
    passed = [c for c in ledger.constraints.values() if isinstance(c, Domain) and c.due() < now]
    return [Due(c) for c in passed if not is_finished(c.ref) and _is_awaited(ledger, c.ref.variable())]


def _is_awaited(ledger: Ledger, variable: Variable) -> bool:
    tasks = variable.members or [variable]
    return variable.is_active() and any(ledger.declarations[task.name].tracked for task in tasks)


def usual_length(ledger: Ledger) -> int:
    """The median planned length of the tasks."""
    lengths: list[int] = []
    for declaration in ledger.declarations.values():
        length = declaration.fields.get("work") or declaration.fields.get("duration")
        length = length[0] if isinstance(length, list) else length
        if length and length > 0:
            lengths.append(length)
    return sorted(lengths)[len(lengths) // 2] if lengths else 1
