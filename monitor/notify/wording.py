"""A message in words, as plain text, with its links to the page."""

import re
from urllib.parse import urlencode

from arcwatch.monitor.notify.cases import Case, Message
from arcwatch.monitor.terminal.style import paint
from arcwatch.protocol.times import show_duration

_MOST_CASES = 10
_MOST_NAMED = 3
_MINUTE_MS = 60_000
_PLAIN = re.compile(r"(?:[^\W_]|[ ./,-]){1,40}")  # no service reads this as markup
_OPENINGS = {"worse": "Worse: ", "escalated": "Not acknowledged: ", "over": "Over: ", "trial": "Trial: "}
_ENDINGS = {
    "recovered": "is on plan again",
    "finished": "is finished",
    "removed": "was taken out of the plan",
    "cleared": "is no longer reported",
}


def title(message: Message) -> str:
    """Services do not escape a title, so it has only names that are plain."""
    first, opening = message.cases[0], _OPENINGS.get(message.state, "")
    names = [case.worst.name for case in message.cases]
    if len(names) == 1:
        subject = names[0] if _PLAIN.fullmatch(names[0]) else "an order" if first.worst.is_due else "a rule"
        words = headline(first, subject)
    elif len(names) <= _MOST_NAMED and all(map(_PLAIN.fullmatch, names)):
        words = f"{', '.join(names)}{'' if message.state == 'over' else ' need attention'}"
    else:
        words = f"{len(names)} orders{'' if message.state == 'over' else ' need attention'}"
    return opening + words + (f" ({first.network})" if _PLAIN.fullmatch(first.network) else "")


def body(message: Message, page: str | None) -> str:
    paragraphs = []
    for case in message.cases[:_MOST_CASES]:
        place = f" in {case.network}" if case.network else ""
        lines = [f"{headline(case, case.worst.name)}{place}.", details(case), link(case, page)]
        paragraphs.append("\n".join(paint(line) for line in lines if line))
    if (more := len(message.cases) - _MOST_CASES) > 0:
        paragraphs.append(f"And {more:,} more with the same cause.")
    return "\n\n".join(paragraphs)


def headline(case: Case, subject: str) -> str:
    worst = case.worst
    if worst.kind == "trial":
        return "notifications reach you"
    if worst.kind == "daemon":
        return "arcwatch is not watching the plan" if case.closed is None else "arcwatch is watching again"
    late = _late(case)
    if case.closed is not None:
        if worst.settled:
            return f"{subject} finished {late}" if worst.is_due else f"{subject} was broken"
        return f"{subject} {_ENDINGS.get(case.because or '', _ENDINGS['cleared'])}"
    if worst.kind == "warning":
        return f"{subject} will probably be {late}"
    return f"{subject} will be {_late(case, 'at least ')}" if worst.is_due else f"{subject} cannot be met"


def details(case: Case) -> str:
    if case.closed is None or case.worst.settled:
        return case.worst.message
    return "" if case.messages else f"This came and went before it could be sent: {case.worst.message}"


def link(case: Case, page: str | None) -> str | None:
    if page is None:
        return None
    page = page.partition("#")[0].rstrip("/") + "/"
    return f"{page}#{urlencode({'network': case.network, 'alert': case.worst.id})}" if case.network else page


def _late(case: Case, qualifier: str = "") -> str:
    late_ms = case.worst.late_ms
    if not late_ms:
        return "late"
    if not case.worst.has_unit:
        return f"late by {qualifier}{late_ms}"
    rounded = late_ms - late_ms % (_MINUTE_MS if late_ms >= _MINUTE_MS else 1000 if late_ms >= 1000 else 1)
    return f"{qualifier}{show_duration(rounded, 'ms')} late"
