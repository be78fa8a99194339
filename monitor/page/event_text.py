"""Says what an event was, for the report's slider."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

from arcwatch.protocol.codec import decode, encode_json
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.plan.phrases import phrases
from arcwatch.protocol.plan.plan import Plan
from arcwatch.protocol.times import show_time

_MOST_LISTED = 3
_LONGEST_PAYLOAD = 600
_SUBJECTS = ("name", "var", "id", "group")


def read_event(payload: bytes | dict[str, Any]) -> dict[str, Any]:
    """Empty if the payload is no event."""
    try:
        return decode(payload) if isinstance(payload, bytes) else payload
    except Rejection:
        return {}


def tell_event(
    plan: Plan,
    payload: bytes | dict[str, Any],
    event: dict[str, Any],
    result: dict[str, Any],
    stated: list[str],
) -> dict[str, str]:
    """Its `text` and the start of its `payload`. `stated` are the ids of the constraints that it put in."""
    text = _heading(event) or "Not an event"
    if "error" in result:
        text += f", rejected: {result['error']['message']}"
    elif text == "tick" and plan.ledger.now is not None:
        text += f": it is {show_time(plan.ledger.now, plan.settings.unit, plan.settings.timezone)}"
    elif stated and "events" not in event:
        said = phrases(plan, stated[:_MOST_LISTED]).values()
        text += ": " + _some((phrase["text"] for phrase in said), len(stated))
    raw = encode_json(event) if event or not isinstance(payload, bytes) else payload
    shown = raw[:_LONGEST_PAYLOAD].decode(errors="replace") + ("…" if len(raw) > _LONGEST_PAYLOAD else "")
    return {"text": text, "payload": shown}


def _heading(event: object) -> str:
    if not isinstance(event, dict):
        return "?"
    if isinstance(members := event.get("events"), list):
        return f"batch of {len(members):,}: {_some(map(_heading, members), len(members))}"
    subject = next((event[field] for field in _SUBJECTS if field in event), "")
    return f"{str(event.get('op', '')).lower()[:20]} {str(subject)[:200]}".strip()


def _some(items: Iterable[str], count: int) -> str:
    more = f" and {count - _MOST_LISTED:,} more" if count > _MOST_LISTED else ""
    return ", ".join(islice(items, _MOST_LISTED)) + more
