"""The readable account of a replay: each reply under its event, then how the networks end."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import click

from arcwatch.monitor.offline.replay import Replay
from arcwatch.monitor.terminal.answers import answer_lines
from arcwatch.monitor.terminal.clock import Clock
from arcwatch.monitor.terminal.results import result_lines
from arcwatch.monitor.terminal.style import counted, paint, paint_verdict
from arcwatch.protocol.codec import decode
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.recordings.record import DEFAULT_NETWORK, Record


class Account:
    def __init__(self, run: Replay) -> None:
        self._run = run
        self._refused_questions = 0

    def tell(self, record: Record, reply: dict[str, Any]) -> None:
        self._refused_questions += record.is_question and "error" in reply
        click.echo("\n".join(self._lines(record, reply)))

    def finish(self) -> None:
        click.echo("\n".join(self._summary()))

    def _lines(self, record: Record, reply: dict[str, Any]) -> list[str]:
        processor = self._run.processors.get(reply["network"])
        clock = Clock.of(processor.time_settings() if processor else {})
        if record.is_question:
            head = paint(f"     ?  ask {reply.get('about', '')}", "strong")
            return [head, *(f"        {line}".rstrip() for line in answer_lines(reply, clock))]
        event = None
        with suppress(Rejection):
            event = decode(record.payload) if isinstance(record.payload, bytes) else record.payload
        return result_lines(reply, clock, event, named=reply["network"] != DEFAULT_NETWORK)

    def _summary(self) -> Iterator[str]:
        run, refused = self._run, self._refused_questions
        questions = f"; {counted(refused, 'question')} refused" if refused else ""
        yield f"\n{counted(run.events, 'event')}, {run.refused - refused:,} rejected{questions}"
        for name, processor in run.processors.items():
            alerts = counted(len(processor.plan.open_alerts()), "open alert")
            yield f"{paint(name, 'strong')} ends {paint_verdict(processor.plan.verdict)}, with {alerts}"
