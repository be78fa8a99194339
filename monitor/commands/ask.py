"""`arcwatch ask`: puts one question to a daemon, or to the end of a recording."""

import asyncio
import sys
import time
from typing import Any, get_args

import click

from arcwatch.monitor.client.session import Session
from arcwatch.monitor.commands.flags import Number, Whole, csv_option, delimiter_option, json_option
from arcwatch.monitor.commands.live import run_session, usable_network
from arcwatch.monitor.connection import Broker, broker_options
from arcwatch.monitor.sources import Source
from arcwatch.monitor.terminal.answers import answer_lines
from arcwatch.monitor.terminal.clock import Clock
from arcwatch.monitor.terminal.progress import Progress
from arcwatch.monitor.terminal.style import Failure, warn
from arcwatch.monitor.terminal.tables import TABLES, print_table
from arcwatch.protocol.codec import decode, encode_json
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.events import Strategy
from arcwatch.protocol.limits import DEFAULT_QUESTION_SECONDS, MAX_BATCH_EVENTS, MAX_QUESTION_SECONDS
from arcwatch.protocol.recordings.record import DEFAULT_NETWORK, Notices, Unreadable

# The fields that the words after each subject fill, in order.
_SUBJECTS = {
    "state": (),
    "solution": (),
    "distance": ("from", "to"),
    "scenarios": (),
    "why": ("var",),
    "what_if": ("events",),
    "summary": (),
    "conflict": ("id",),
    "repair": ("id",),
    "forecast": ("events",),
}
_GRACE_SECONDS = 20
_HINT_SECONDS = 1


def _usual_spelling(word: str) -> str:
    return word.lower().replace("what-if", "what_if")


@click.command(context_settings={"token_normalize_func": _usual_spelling})
@click.argument("about", type=click.Choice(list(_SUBJECTS)), metavar="ABOUT")
@click.argument("words", nargs=-1, metavar="[WORD]...")
@click.option("--network", callback=usable_network, help=f"The network to ask.  [default: {DEFAULT_NETWORK}]")
@click.option(
    "--seconds",
    type=Number(0, MAX_QUESTION_SECONDS),
    help=f"The longest that it may search.  [default: {DEFAULT_QUESTION_SECONDS}]",
)
@click.option("--strategy", type=click.Choice(get_args(Strategy)), help="How to search for a solution.")
@click.option("--minimize", type=click.Choice(["makespan", "lateness"]), help="Look for the best solution.")
@click.option("--seed", type=int, help="For forecasts, and the strategies that draw lots.")
@click.option("--samples", type=int, help="Draw this many futures for a forecast.")
@click.option("--limit", type=int, help="Count scenarios up to this many.")
@json_option
@csv_option
@delimiter_option
@click.option(
    "--replay", type=click.Path(readable=False), help="Ask at the end of this source, with no broker."
)
@click.option("--until", type=Whole(0), metavar="SEQ", help="With --replay: ask after this event.")
@broker_options()
def ask(
    about: str,
    words: tuple[str, ...],
    network: str | None,
    as_json: bool,
    table: str | None,
    delimiter: str,
    replay: str | None,
    until: int | None,
    broker: Broker,
    **fields: Any,
) -> None:
    """Ask a question about a network. It changes nothing.

    \b
    state             the verdict, open alerts and every domain
    summary           the verdict, and the due date that is missed by most
    solution          one schedule that meets the applied constraints
    distance FROM TO  the values that TO - FROM can take
    scenarios         in how many ways one range of each distance can be picked
    why VAR           the constraints behind the bounds of a value, such as weld.start
    what_if EVENTS    the result that events would have: JSON, a file or -
    conflict ID       the constraints behind an alert, in words
    repair ID         single changes that would clear an alert
    forecast          orders with their expected end and risk; each resource's queue and load
    forecast EVENTS   a promise for a new order and whom it displaces, or what overtime would do

    It exits with 1 if the question is refused, and with 2 if no answer comes.

    \b
    Example:
      arcwatch ask repair deadline:paint --network line1
    """
    if table and about != TABLES[table][0] and about != table:
        raise click.UsageError(f"--csv {table} goes with: arcwatch ask {TABLES[table][0]}")
    if table == "promises" and not words:
        raise click.UsageError("--csv promises goes with: arcwatch ask forecast EVENTS")
    if table == "forecast" and words:
        raise click.UsageError("--csv forecast shows the plan as it is; with EVENTS, use --csv orders")
    if until is not None and replay is None:
        raise click.UsageError("--until goes with --replay")
    questions = [_question(about, words, fields)]
    questions += [{"op": "ask", "about": other} for other in TABLES.get(table or "", ()) if other != about]
    if replay is None:
        answers = run_session(
            broker, lambda session: _ask_daemon(session, network or DEFAULT_NETWORK, questions)
        )
    else:
        answers = _ask_replay(replay, network, until, questions)
    if not answers[0]["seq"] and (about != "state" or table or as_json):  # a state in words says so itself
        warn(f"{answers[0]['network']} has had no events")
    if table == "forecast" and about == "state" and "error" in answers[-1]:  # an older daemon, or a busy one
        warn(f"there are no expected times: {answers.pop()['error']['message']}")
    refusal = next((answer for answer in answers if "error" in answer), None)
    if table and refusal:
        warn(refusal["error"]["message"])
    elif table:
        print_table(table, delimiter, {answer["about"]: answer for answer in answers})
    elif as_json:
        click.echo(encode_json(answers[0]))
    else:
        click.echo("\n".join(answer_lines(answers[0], Clock.of(answers[0].get("settings", {})))))
    sys.exit(1 if refusal else 0)


def _question(about: str, words: tuple[str, ...], flags: dict[str, Any]) -> dict[str, Any]:
    names = () if about == "forecast" and not words else _SUBJECTS[about]
    if len(words) != len(names):
        form = " ".join([about, *map(str.upper, names)])
        hint = "; put a name with spaces in quotation marks" if 0 < len(names) < len(words) else ""
        raise click.UsageError(f"write it as: arcwatch ask {form}{hint}")
    question: dict[str, Any] = {"op": "ask", "about": about, **dict(zip(names, words, strict=True))}
    if "events" in names:
        question["events"] = _read_events(words[0])
    return question | {name: value for name, value in flags.items() if value is not None}


def _read_events(given: str) -> list[dict[str, Any]]:
    source, is_json = Source(given, Notices(warn)), given.lstrip().startswith(("{", "["))
    events = []
    try:
        if is_json:
            return [decode(given.encode(errors="surrogateescape"))]
        for record in source.recording():
            events.append(decode(record.payload) if isinstance(record.payload, bytes) else record.payload)
            if len(events) > MAX_BATCH_EVENTS:
                raise Unreadable(f"there are more than the limit of {MAX_BATCH_EVENTS:,} in a batch")
    except (Rejection, Unreadable) as error:
        raise Failure(f"cannot read {'the events' if is_json else source.name}: {error}") from None
    return events


async def _ask_daemon(
    session: Session, network: str, questions: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    seconds = questions[0].get("seconds", DEFAULT_QUESTION_SECONDS)
    answers = asyncio.gather(*(session.ask(network, question) for question in questions))
    started, warned = time.monotonic(), False
    try:
        with Progress("Waiting for the answer") as progress:
            while not (await asyncio.wait([answers], timeout=0.1))[0]:
                waited = time.monotonic() - started
                progress.update(min(1, waited / max(seconds, 1)))
                if waited > seconds + (_GRACE_SECONDS if session.link.has_daemon else 1):
                    raise Failure(f"no answer came: {session.silence()}")
                if waited > _HINT_SECONDS and not session.link.has_daemon and not warned:
                    progress.clear()
                    warn(f"waiting, though {session.silence()}")
                    warned = True
        return answers.result()
    except ValueError as error:
        raise Failure(f"cannot send the question: {error}") from None
    finally:
        answers.cancel()
        await asyncio.gather(answers, return_exceptions=True)


def _ask_replay(
    source: str, network: str | None, until: int | None, questions: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    from arcwatch.monitor.offline.questions import ask_and_wait
    from arcwatch.monitor.offline.reading import replaying

    with replaying(source, network, until) as (run, records):
        run.run(record for record in records if not record.is_question)
    if run.refused:
        warn(f"{run.refused:,} of the events were rejected; `arcwatch replay` shows why")
    if (processor := run.the_network()) is None:
        raise click.UsageError("the source has several networks: pick one with --network")
    return [ask_and_wait(processor, question) for question in questions]
