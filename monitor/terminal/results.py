"""The readable account of one result."""

import shutil
import textwrap
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from arcwatch.monitor.terminal.clock import Clock, some
from arcwatch.monitor.terminal.style import counted, paint, paint_verdict

_MOST_CHANGES = 8
_WIDEST = 110
_INDENT = " " * 8


def result_lines(
    result: Mapping[str, Any], clock: Clock, event: object = None, named: bool = False
) -> list[str]:
    """`event` is the decoded event, where it is at hand; `named` adds the network's name."""
    if result["outcome"] == "applied":
        status = paint_verdict(result["verdict"]) + ("" if result.get("proven", True) else ", not proven")
    else:
        status = paint("rejected", "bad") if "error" in result else paint("duplicate", "faint")
    words = [paint(result["network"], "faint")] if named else []
    if isinstance(event, dict):
        words.append(paint(_headline(event, clock), "strong"))
    head = "  ".join([paint(f"{result['seq']:>6}", "faint"), *words, status])
    return [head, *(_INDENT + line for line in detail_lines(result, clock))]


def detail_lines(result: Mapping[str, Any], clock: Clock) -> Iterator[str]:
    if "error" in result:
        yield paint(result["error"]["message"], "bad")
    if "missed" in result:
        yield paint(f"about {counted(result['missed'], 'event')} of this source never arrived", "doubtful")
    yield from _change_lines(result, clock)
    for note in result.get("notes", ()):
        yield paint(f"note: {note}", "doubtful")
    for alert in result.get("alerts", ()):
        yield from alert_lines(alert, clock)
    for warning in result.get("warnings", ()):
        yield from warning_lines(warning)
    for id, entry in result.get("acknowledged", {}).items():
        yield acknowledgement_line(id, entry, clock)
    if "retired" in result:
        yield paint(f"retired: {some(result['retired'], ', ')}", "faint")


def acknowledgement_line(id: str, entry: Mapping[str, Any] | None, clock: Clock) -> str:
    if entry is None:
        return paint(f"the acknowledgement of {id} has lapsed", "faint")
    by = f" by {entry['by']}" if "by" in entry else ""
    until = f" until {clock.time(entry['until'])}" if "until" in entry else ""
    return paint(f"SEEN {id}{by}{until}" + (f": {entry['note']}" if "note" in entry else ""))


def alert_lines(alert: Mapping[str, Any], clock: Clock) -> Iterator[str]:
    if alert["state"] == "cleared":
        because = f" ({alert['because']})" if "because" in alert else ""
        yield paint(f"CLEARED {alert['id']}{because}", "good")
        return
    head = f"{'ALERT' if alert['state'] == 'raised' else 'UPDATED'} {alert['id']}"
    if alert.get("shortfall"):
        head += f", short by {clock.beside(alert.get('message', '')).duration(alert['shortfall'])}"
    yield paint(f"{head} (settled)", "doubtful") if alert.get("settled") else paint(head, "bad")
    yield from ("  " + paint(line) for line in _wrapped(alert.get("message", "")))
    conflict = "conflict: " + some(alert["conflict"], ", ") if "conflict" in alert else ""
    yield from ("  " + paint(line, "faint") for line in _wrapped(conflict))


def warning_lines(warning: Mapping[str, Any]) -> Iterator[str]:
    if warning["state"] == "cleared":
        yield paint(f"WARNING CLEARED {warning['id']} ({warning['because']})", "good")
        return
    yield paint(f"WARNING{'' if warning['state'] == 'raised' else ' UPDATED'} {warning['id']}", "doubtful")
    yield from ("  " + paint(line) for line in _wrapped(warning["message"]))


def _wrapped(text: str) -> list[str]:
    width = min(_WIDEST, max(40, shutil.get_terminal_size((_WIDEST, 0)).columns - len(_INDENT) - 2))
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _change_lines(result: Mapping[str, Any], clock: Clock) -> Iterator[str]:
    tables = (
        (result.get("changes", {}), clock.domain, "removed"),
        (result.get("presence", {}), str, "removed"),
        (result.get("labels", {}), clock.differences, "no longer a choice of ranges"),
    )
    for table, show, gone in tables:
        shown = list(islice(table.items(), _MOST_CHANGES))
        width = min(40, max((len(name) for name, _ in shown), default=0))
        for name, value in shown:
            yield paint(f"{name:<{width}}  {gone if value is None else show(value)}")
        if len(table) > len(shown):
            yield paint(f"and {len(table) - len(shown):,} more", "faint")


def _headline(event: dict[str, Any], clock: Clock) -> str:
    """The event in a few words. It may be a rejected one, so no field has a sure type."""
    words = [event.get("op", "event")]
    words += [event[field] for field in ("id", "name", "var", "group") if field in event][:1]
    if "value" in event:
        words += ["=", clock.time(event["value"])]
    if "now" in event:
        words.append(clock.time(event["now"]))
    if isinstance(event.get("events"), list):
        words.append(f"of {counted(len(event['events']), 'event')}")
    return " ".join(str(word)[:200] for word in words)
