"""`arcwatch replay`: runs a recording through the engine, with no broker."""

import sys
from functools import partial
from typing import Any

import click

from arcwatch.monitor.forked import run_forked
from arcwatch.protocol.codec import decode, encode_json
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.plan.questions import needs_copy
from arcwatch.protocol.processor import Processor


@click.command()
@click.argument("source", type=click.File("rb"))
def replay(source: Any) -> None:
    """Run a JSON Lines file of events with no broker."""
    networks: dict[str, Processor] = {}
    for line in source:
        if not line.strip():
            continue
        try:
            event = decode(line)
        except Rejection:
            event = {}
        name = str(event.get("network", "default"))
        if name not in networks:
            networks[name] = Processor(name)
        if event.get("op") == "ask":
            ask = partial(networks[name].ask, event)
            result = run_forked(ask) if needs_copy(event) else ask()
        else:
            result = networks[name].step(event or line)
        sys.stdout.buffer.write(encode_json(result) + b"\n")
        sys.stdout.buffer.flush()
