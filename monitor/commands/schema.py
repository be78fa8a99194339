"""`arcwatch schema`: prints the description of the wire format."""

import json
from pathlib import Path

import click

from arcwatch.monitor.connection import DEFAULT_PREFIX, Broker
from arcwatch.monitor.terminal.style import Failure
from arcwatch.protocol.schema.asyncapi import asyncapi_document
from arcwatch.protocol.schema.json_schema import events_schema, results_schema

_FILES = {"events": "events.schema.json", "results": "results.schema.json", "asyncapi": "asyncapi.json"}


@click.command()
@click.argument("document", type=click.Choice(list(_FILES)), required=False)
@click.option(
    "--into",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write files into this folder: all three, unless one is named.",
)
@click.option("--prefix", default=DEFAULT_PREFIX, help="The first levels of every topic.")
def schema(document: str | None, into: Path | None, prefix: str) -> None:
    """Print the JSON Schema of events or results, or the AsyncAPI document.

    `events`, the default, also covers questions, and `results` covers answers.

    \b
    Examples:
      arcwatch schema results
      arcwatch schema --into schemas
    """
    try:
        topics = Broker.from_url(None, prefix=prefix).topics
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    documents = {
        "events": events_schema(),
        "results": results_schema(),
        "asyncapi": asyncapi_document(topics.prefix),
    }
    texts = {name: json.dumps(content, indent=2) + "\n" for name, content in documents.items()}
    if into is None:
        click.echo(texts[document or "events"], nl=False)
        return
    try:
        into.mkdir(parents=True, exist_ok=True)
        for name in [document] if document else _FILES:
            (into / _FILES[name]).write_text(texts[name], encoding="utf-8")
    except OSError as error:
        raise Failure(f"cannot write into {into}: {error.strerror}") from None
