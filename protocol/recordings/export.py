"""The lines of an export: each is the event itself, with what replay needs in fields that events ignore.

`_arrived_ms` is when it arrived. A payload that could not be written as itself is in `_payload`, in base64.
`_fault` is the cause of an `internal_error`. Version 2 adds `_edition`, the rules under which the event was
taken, and `_rejected`, its logged error. A version only adds fields, so a line needs no mark of it.
"""

from binascii import b2a_base64
from typing import Any

from arcwatch.protocol.codec import decode, encode_json
from arcwatch.protocol.editions import EDITION
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.recordings.record import ARRIVED, FAULT, LOGGED_EDITION, PAYLOAD, REJECTED, asks


def export_line(
    network: str,
    payload: bytes,
    arrived_ms: int,
    fault: str | None = None,
    edition: int = EDITION,
    error: dict[str, Any] | None = None,
) -> bytes:
    """One line, with its newline, that replays to the result that this payload had."""
    beside: dict[str, Any] = {"network": network, ARRIVED: arrived_ms, LOGGED_EDITION: edition}
    if error is not None:
        beside[REJECTED] = error
    if fault is not None:
        beside[FAULT] = fault
    try:
        event = decode(payload)
    except Rejection:
        event = {}
    if fault is None and _reads_back(event, network):
        line = encode_json(event | beside)
        if _is_within_limits(line):
            return line + b"\n"
    return encode_json(beside | {PAYLOAD: b2a_base64(payload, newline=False).decode()}) + b"\n"


def _reads_back(event: dict[str, Any], network: str) -> bool:
    """Whether a reader would take it for an event of this network, and nothing else."""
    op = event.get("op")
    is_event = isinstance(op, str) and not asks(op)
    is_ours = event.get("network", network) == network
    return (
        is_event and is_ours and event.keys().isdisjoint((ARRIVED, PAYLOAD, FAULT, LOGGED_EDITION, REJECTED))
    )


def _is_within_limits(line: bytes) -> bool:
    """The added fields, or spelling an array as a batch, can take a payload past a limit."""
    try:
        decode(line)
    except Rejection:
        return False
    return True
