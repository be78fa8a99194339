"""The `acknowledge` event."""

from typing import Any

from arcwatch.protocol.errors import Rejection, nearest, quote
from arcwatch.protocol.limits import MAX_NOTE_LENGTH
from arcwatch.protocol.plan.fields import Event, as_name, as_text, required, too_many
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.reported import reported_time
from arcwatch.protocol.plan.wording import Words


def apply_acknowledge(ledger: Ledger, event: Event) -> None:
    acknowledgements, id = ledger.acknowledgements, as_text(required(event, "id"), "id")
    # Within a batch, an earlier member may be about to raise the alert.
    if not acknowledgements.is_open(id) and not (ledger.depth and id in ledger.constraints):
        ledger.check_retired_id(id, "id")
        hint = "" if id in ledger.constraints else nearest(id, [i for t in acknowledgements.open for i in t])
        raise Rejection("unknown_id", f"no open alert or warning has the id {quote(id)}{hint}", "id")
    entry: dict[str, Any] = {}
    if event.get("by") is not None:
        entry["by"] = as_name(event["by"], "by")
    if event.get("note") is not None:
        note = as_text(event["note"], "note")
        if len(note) > MAX_NOTE_LENGTH:
            raise too_many("note", "characters", MAX_NOTE_LENGTH)
        entry["note"] = note.encode("utf-8", "replace").decode()  # half a surrogate pair cannot be stored
    if event.get("until") is not None:
        until = entry["until"] = reported_time(ledger, event, "until")[0]
        if ledger.now is not None and until <= ledger.now:
            time = Words(ledger.settings, []).time(until)
            ledger.notes.append(f"{id} is not acknowledged any longer: {time} has passed.")
    if ledger.now is not None:
        entry["at"] = ledger.now
    ledger.write(acknowledgements.entries, id, entry)
    acknowledgements.named.append(id)
