"""Answers a question without spoiling the network that it is about."""

from functools import partial
from typing import Any

from arcwatch.protocol.codec import decode
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.plan.questions import needs_copy
from arcwatch.protocol.processor import Processor


def ask_and_wait(processor: Processor, payload: bytes | dict[str, Any]) -> dict[str, Any]:
    try:
        question = decode(payload) if isinstance(payload, bytes) else payload
    except Rejection as rejection:
        return processor.refuse({}, rejection)
    if not needs_copy(question):
        return processor.ask(question)
    from arcwatch.monitor.forked import ChildDied, run_forked

    try:
        return run_forked(partial(processor.ask, question))
    except ChildDied as error:
        return processor.refuse(question, Rejection("internal_error", str(error)))
