"""The readable form of every kind of answer."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from arcwatch.monitor.terminal.clock import Clock, some
from arcwatch.monitor.terminal.columns import columns
from arcwatch.monitor.terminal.forecast import forecast_lines
from arcwatch.monitor.terminal.results import acknowledgement_line, alert_lines, detail_lines, warning_lines
from arcwatch.monitor.terminal.style import counted, paint, paint_verdict
from arcwatch.protocol.codec import encode_json

_Answer = Mapping[str, Any]

_STATUSES = {
    "found": ("A solution", "good"),
    "optimal": ("An optimal solution", "good"),
    "none": ("There is no solution", "bad"),
    "partial": ("Time ran out; the best attempt", "doubtful"),
    "unknown": ("Time ran out before a solution or a proof was found", "doubtful"),
}


def answer_lines(answer: _Answer, clock: Clock) -> list[str]:
    if "error" in answer:
        return [paint(f"The question was refused: {answer['error']['message']}", "bad")]
    return list(_BY_SUBJECT[answer["about"]](answer, clock))


def state_summary(answer: _Answer, clock: Clock) -> Iterator[str]:
    """The verdict, and the open alerts and warnings."""
    if not answer["seq"]:  # "consistent" would reassure someone who has mistyped the name
        yield f"{paint(answer['network'], 'strong')} has had no events"
        return
    line = f"{paint(answer['network'], 'strong')} is {paint_verdict(answer['verdict'])}"
    line += f"{'' if answer.get('proven', True) else ', not proven,'} after {counted(answer['seq'], 'event')}"
    yield line if answer.get("now") is None else f"{line}; now is {paint(clock.time(answer['now']))}"
    for alert in answer.get("alerts", ()):
        yield from alert_lines(alert, clock)
    for warning in answer.get("warnings", ()):
        yield from warning_lines(warning)
    for id, entry in answer.get("acknowledged", {}).items():
        yield acknowledgement_line(id, entry, clock)


def _state(answer: _Answer, clock: Clock) -> Iterator[str]:
    yield from state_summary(answer, clock)
    presence = answer.get("presence", {})
    rows = [
        (ref, clock.domain(domain), presence.get(_owner(ref), ""))
        for ref, domain in answer.get("domains", {}).items()
    ]
    yield from columns(("variable", "can be", "presence" if presence else ""), rows)
    labels = [(name, clock.differences(ranges)) for name, ranges in answer.get("labels", {}).items()]
    yield from columns(("distance", "ranges still possible"), labels)


def _solution(answer: _Answer, clock: Clock) -> Iterator[str]:
    words, tone = _STATUSES[answer["status"]]
    if "makespan" in answer:
        words += f", {clock.makespan(answer['makespan'])}"
    if "lateness" in answer:
        words += f", {clock.duration(answer['lateness'])} late in all"
    yield paint(words, tone)
    if answer.get("violated"):
        yield paint("It violates " + ", ".join(answer["violated"]), "bad")
    values = answer.get("values", {})
    tasks = [ref.removesuffix(".start") for ref in values if ref.endswith(".start")]
    tasks.sort(key=lambda task: values[f"{task}.start"])
    spans = [(task, values[f"{task}.start"], values[f"{task}.end"]) for task in tasks]
    rows = [
        (task, clock.time(start), clock.time(end), clock.beside(clock.time(end)).duration(end - start))
        for task, start, end in spans
    ]
    yield from columns(("task", "start", "end", "takes"), rows)
    others = [(ref, clock.time(value)) for ref, value in values.items() if _owner(ref) == ref]
    yield from columns(("variable", "value"), others)


def _distance(answer: _Answer, clock: Clock) -> Iterator[str]:
    yield paint(f"The distance can be {clock.differences(answer.get('within', ()))}")
    if not answer.get("exact", True):
        yield paint("Time ran out, so this is not exact", "doubtful")


def _scenarios(answer: _Answer, _: Clock) -> Iterator[str]:
    count = counted(answer["count"], "scenario")
    if answer.get("exact", True):
        yield count
    else:
        yield f"At least {count}: counting stopped at the limit or the time"


def _why(answer: _Answer, clock: Clock) -> Iterator[str]:
    domain = answer.get("domain", [])
    yield paint(f"{answer.get('var', 'It')} can be {clock.domain(domain)}", "strong")
    reasons = []
    if domain and isinstance(domain[0], list):
        reasons.append((f"not before {clock.time(domain[0][0])}", answer.get("earliest")))
        reasons.append((f"not after {clock.time(domain[-1][1])}", answer.get("latest")))
    removed: dict[tuple[str, ...], list[str]] = {}
    for value, ids in answer.get("removed", {}).items():
        removed.setdefault(tuple(ids), []).append(_removed(value, domain, clock))
    reasons += [(f"not {some(values, ', ')}", ids) for ids, values in removed.items()]
    rows = [(limit, ", ".join(ids)) for limit, ids in reasons if ids]
    yield from columns(("it is", "because of"), rows) if rows else ["No constraint narrows it"]
    yield from (paint(f"note: {note}", "doubtful") for note in answer.get("notes", ()))


def _what_if(answer: _Answer, clock: Clock) -> Iterator[str]:
    result = answer["result"]
    if "error" in result:
        yield paint("The events would be rejected", "bad")
    else:
        yield f"The plan would be {paint_verdict(result['verdict'])}"
    yield from ("  " + line for line in detail_lines(result, clock))


def _summary(answer: _Answer, clock: Clock) -> Iterator[str]:
    yield from state_summary(answer, clock)
    yield f"{counted(answer['variables'], 'variable')}, {counted(answer['unsettled'], 'alert')} not settled"
    if worst := answer.get("worst"):
        amount = f", by at least {clock.duration(worst['shortfall'])}" if "shortfall" in worst else ""
        yield paint(f"The latest is {worst['name']}{amount}", "bad")


def _closed(answer: _Answer, clock: Clock) -> Iterator[str]:
    closed = answer["closed"]
    rows = [(name, clock.time(begin), clock.time(until)) for name in closed for begin, until in closed[name]]
    yield from (
        columns(("resource", "closed from", "until"), rows) if rows else ["Every resource works throughout"]
    )


def _conflict(answer: _Answer, _: Clock) -> Iterator[str]:
    rows = [(id, phrase["text"]) for id, phrase in answer["phrases"].items()]
    yield from columns(("constraint", "says"), rows)


def _repair(answer: _Answer, clock: Clock) -> Iterator[str]:
    options, alert = answer.get("options", ()), answer.get("id", "the alert")
    yield paint(f"Each of these clears {alert}:" if options else f"No single change clears {alert}", "strong")
    for number, option in enumerate(options, 1):
        yield f"{number:>3}. {paint(option['message'])}"
        yield "     " + paint(encode_json(option["event"]).decode(), "faint")
    if options and "until" in options[0]:
        yield paint(
            f"The clock adds to the shortfall; these allow for it until {clock.time(options[0]['until'])}"
        )
    if not answer.get("exact", True):
        yield paint("Time ran out, so there may be more", "doubtful")


def _removed(value: str, domain: Sequence[Any], clock: Clock) -> str:
    """A stepped task's missing times come as text, singly or in runs: `lo..hi`."""
    ends = value.split("..")
    is_time = all(end.isdecimal() for end in ends) and all(isinstance(part, list) for part in domain)
    return clock.domain([[int(ends[0]), int(ends[-1])]]) if is_time and len(value) < 40 else value


def _owner(ref: str) -> str:
    return ref.rpartition(".")[0] if ref.endswith((".start", ".end")) else ref


_BY_SUBJECT: dict[str, Callable[[_Answer, Clock], Iterator[str]]] = {
    "state": _state,
    "solution": _solution,
    "distance": _distance,
    "scenarios": _scenarios,
    "closed": _closed,
    "why": _why,
    "what_if": _what_if,
    "summary": _summary,
    "conflict": _conflict,
    "repair": _repair,
    "forecast": forecast_lines,
}
