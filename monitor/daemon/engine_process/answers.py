"""Answers questions in the engine process: at once if that is quick and harmless, else in a forked copy."""

import asyncio
import os
from functools import partial
from typing import Any

from arcwatch.monitor.daemon.engine_process.applier import Applier
from arcwatch.monitor.daemon.ipc.messages import ENCODERS, Encode, EncodedAnswer
from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.monitor.daemon.settings import Encoding
from arcwatch.monitor.forked import ChildDied, run_forked_async
from arcwatch.protocol.codec import decode
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_WAITING_QUESTIONS
from arcwatch.protocol.plan.questions import needs_copy, seconds_of
from arcwatch.protocol.processor import Processor

_SEARCHING_COPIES = 4  # at a time; each may come to hold as much memory as the engine
_READING_COPIES = 2
_LARGE_SIZE = 2000  # of a plan: from here on, spelling out the state delays events more than a fork does
_OVERTIME_SECONDS = 60  # after which a copy that ignores its `seconds` is ended


class Answerer:
    def __init__(self) -> None:
        self._searching = asyncio.Semaphore(_SEARCHING_COPIES)
        self._reading = asyncio.Semaphore(_READING_COPIES)  # so that the page never waits for a search
        self._waiting = 0

    async def ask(
        self, applier: Applier, network: str, payload: bytes, encoding: Encoding
    ) -> EncodedAnswer | None:
        """None if the network is another daemon's."""
        encode = ENCODERS[encoding]
        processor = applier.committed_processor(network)
        if processor is None:
            return None
        question: dict[str, Any] = {}
        try:
            question = decode(payload)
            seconds, searches = seconds_of(question), needs_copy(question)
            if not searches and (processor.plan.size() < _LARGE_SIZE or question.get("about") == "summary"):
                return _answer(processor, question, encode)
        except Rejection as rejection:
            return EncodedAnswer.of(processor.refuse(question, rejection), encode)
        except Exception as error:
            return EncodedAnswer.of(processor.refuse(question, _bug(network, error)), encode)
        if self._waiting >= MAX_WAITING_QUESTIONS:
            refusal = Rejection(
                "limit_exceeded", f"the limit of {MAX_WAITING_QUESTIONS} waiting questions is reached"
            )
            return EncodedAnswer.of(processor.refuse(question, refusal), encode)
        self._waiting += 1
        try:
            async with self._searching if searches else self._reading:
                processor = applier.committed_processor(network)  # it may have moved on meanwhile
                if processor is None:
                    return None
                return await _answer_in_copy(processor, question, encode, seconds)
        finally:
            self._waiting -= 1


async def _answer_in_copy(
    processor: Processor, question: dict[str, Any], encode: Encode, seconds: float
) -> EncodedAnswer:
    try:
        return await run_forked_async(
            partial(_answer_nicely, processor, question, encode), seconds + _OVERTIME_SECONDS
        )
    except TimeoutError:
        refusal = Rejection("limit_exceeded", f"there was no answer within {seconds:g} seconds")
    except (ChildDied, OSError) as error:
        refusal = Rejection(
            "internal_error", f"the copy that was to answer failed, perhaps for memory: {error}"
        )
    except Exception as error:
        refusal = _bug(processor.network, error)
    return EncodedAnswer.of(processor.refuse(question, refusal), encode)


def _answer_nicely(processor: Processor, question: dict[str, Any], encode: Encode) -> EncodedAnswer:
    os.nice(5)  # events come first
    return _answer(processor, question, encode)


def _answer(processor: Processor, question: dict[str, Any], encode: Encode) -> EncodedAnswer:
    return EncodedAnswer.of(processor.ask(question), encode)


def _bug(network: str, error: Exception) -> Rejection:
    log.exception("bug in the engine while answering", network=network)
    return Rejection("internal_error", f"a bug in arcwatch stopped this question: {error!r}"[:300])
