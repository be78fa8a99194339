"""Editions of the rules for events, so that a logged event keeps its outcome and meaning after an upgrade.

Each event is logged with the edition under which it was taken, and is replayed under that one. A release that
changes which events are taken, or what one means, raises `EDITION` and puts the change behind a test of
`Plan.edition`. Only a new `op` or field needs no such test.

1. The first release. Its journal and its exports have no mark.
2. Calendars, resources, work, orders and forecasts. Reported times are rounded, and must be plausible.
"""

from typing import Any, Final

from arcwatch.protocol.errors import Rejection, quote

FIRST_EDITION: Final = 1
EDITION: Final = 2

_FIRST_ENVELOPE: Final = "op event_id source counter network meta timestamp timestamp_ms"
_FIRST_FIELDS: Final = {
    op: frozenset(f"{_FIRST_ENVELOPE} {fields}".split())
    for op, fields in (
        ("declare", "name kind optional window duration step tracked values of"),
        (
            "add",
            "id type priority when from to within var values except left is right relations"
            " vars allowed forbidden task resource name",
        ),
        ("relax", "id within relations"),
        ("activate", "name"),
        ("deactivate", "name"),
        ("observe", "var value"),
        ("tick", "now rewind"),
        ("remove", "name"),
        ("prune", "id_prefixes name_prefixes keep"),
        ("batch", "events"),
        ("configure", "search_budget clock unit timezone tick_every grace"),
        ("reset", ""),
        ("resync", ""),
    )
}
_UNKNOWN: Final = "was unknown to the release that logged this event (see `_edition` in exports)"


def check_first_edition(event: dict[str, Any]) -> None:
    """Raises Rejection for an `op` or a field that the first edition lacked.

    Its exports do not say which events were rejected, so this must be worked out again.
    """
    op = event.get("op")
    if not isinstance(op, str):
        return
    fields = _FIRST_FIELDS.get(op.strip().lower())
    if fields is None:
        raise Rejection("invalid_value", f"{quote(op)} {_UNKNOWN}", "op")
    for key in event:
        if key not in fields and not key.startswith("_"):
            place = key if key.isprintable() and len(key) < 60 else quote(key)
            raise Rejection("unknown_field", f"this field {_UNKNOWN}", place)
    members = event.get("events")
    for index, member in enumerate(members if isinstance(members, list) else []):
        if isinstance(member, dict):
            try:
                check_first_edition(member)
            except Rejection as rejection:
                raise rejection.inside(f"events[{index}]") from None
