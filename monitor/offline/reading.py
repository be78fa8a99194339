"""Connects a source to a replay: progress, notices, and what is said when it cannot go on."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from arcwatch.monitor.collector import Sweeper
from arcwatch.monitor.offline.replay import Replay
from arcwatch.monitor.sources import Source
from arcwatch.monitor.terminal.progress import Progress
from arcwatch.monitor.terminal.style import Failure, warn
from arcwatch.protocol.recordings.record import Notices, Record, Unreadable


@contextmanager
def replaying(
    location: str,
    network: str | None,
    until: int | None,
    prefix: str | None = None,
    flush: Callable[[], None] = lambda: None,
    show_progress: bool = True,
) -> Iterator[tuple[Replay, Iterator[Record]]]:
    """Yields a replay and the records to give it. `flush` is called before any wait, notice or exit."""

    def tell(notice: str) -> None:
        flush()
        progress.clear()
        warn(f"{source.name}: {notice}")

    def before_read() -> None:
        flush()
        progress.update(source.share_read)
        sweeper.sweep_if_due()

    source = Source(location, Notices(tell), prefix)
    source.before_read = before_read
    replay = Replay(source.notices, network, until)
    sweeper = Sweeper(lambda: sum(processor.plan.size() for processor in replay.processors.values()))
    with Progress(f"Replaying {source.name}", show_progress) as progress:
        try:
            yield replay, source.stored(replay.processors, network) if source.is_store else source.recording()
        except Unreadable as error:
            raise Failure(f"cannot read {source.name}: {error}") from None
        except (OSError, click.ClickException):
            raise  # the output's, or worded already
        except Exception as error:
            place = f"{source.notices.place} {replay.line} of {source.name}"
            raise Failure(f"stopped at {place}: {_cause(error)}") from None
        finally:
            flush()
            gc.freeze()  # so that the collection at exit passes over the networks
    source.notices.finish()


def _cause(error: Exception) -> str:
    """A bug spoils its network, and unlike the daemon a replay has no log to restore it from."""
    from traceback import extract_tb

    if isinstance(error, MemoryError):
        return "out of memory"
    frame = extract_tb(error.__traceback__)[-1]
    return (
        f"a bug in arcwatch ({error!r} in {frame.filename}, line {frame.lineno}). "
        "The results before it are sound. Please report it with this input."
    )
