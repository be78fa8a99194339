"""Runs a function in a forked copy of this process, which it may spoil, and returns its value.

The copy holds none of the parent's sockets, files or file locks, and dies with the parent. The function must
not log or use the parent's connections. Its value, or its exception, comes back pickled.
"""

import fcntl
import gc
import os
import pickle
import select
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

if TYPE_CHECKING:
    import asyncio

T = TypeVar("T")


class ChildDied(Exception):
    """The copy ended without a value: it crashed, or was killed for its memory."""


def run_forked(function: Callable[[], T], timeout: float | None = None) -> T:
    """The function's value. Raises what it raised, TimeoutError after `timeout` seconds, or ChildDied."""
    deadline = None if timeout is None else time.monotonic() + timeout
    child = _Child(function)
    try:
        poll = select.poll()
        poll.register(child.output, select.POLLIN)
        while poll.poll(None if deadline is None else max(0.0, deadline - time.monotonic()) * 1000):
            if not child.read():
                value: T = child.value()
                return value
        raise TimeoutError(f"no value after {timeout} s")
    finally:
        child.kill()
        child.reap()


def run_forked_async(function: Callable[[], T], timeout: float | None = None) -> "asyncio.Future[T]":
    """Like `run_forked`. It forks before it returns, so the copy is of this moment. Cancelling kills it."""
    import asyncio

    loop = asyncio.get_running_loop()
    future: asyncio.Future[T] = loop.create_future()
    child = _Child(function)

    def read() -> None:
        if not future.done() and not child.read():
            try:
                future.set_result(child.value())
            except Exception as error:
                future.set_exception(error)

    def expire() -> None:
        if not future.done():
            future.set_exception(TimeoutError(f"no value after {timeout} s"))

    def clean_up(_: object) -> None:
        if timer is not None:
            timer.cancel()
        loop.remove_reader(child.output)
        child.kill()
        threading.Thread(target=child.reap, daemon=True).start()  # a large process takes a while to go

    timer = None if timeout is None else loop.call_later(timeout, expire)
    loop.add_reader(child.output, read)
    future.add_done_callback(clean_up)
    return future


class _Child:
    def __init__(self, function: Callable[[], object]) -> None:
        self.output, output_end = os.pipe()
        lifeline_end, self._lifeline = os.pipe()
        self._received = bytearray()
        # Until the child has dropped the parent's handlers, a signal to it would wake the parent's loop.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        try:
            with warnings.catch_warnings():
                # The warning is about threads, whose locks the child never takes.
                warnings.simplefilter("ignore", DeprecationWarning)
                self._pid = os.fork()
            if self._pid == 0:
                _run_child(function, output_end, lifeline_end)
        except OSError:
            os.close(self.output)
            os.close(self._lifeline)
            raise
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            os.close(output_end)
            os.close(lifeline_end)

    def read(self) -> bool:
        """Takes what the child has written; False at the end."""
        data = os.read(self.output, 1 << 20)
        self._received += data
        return bool(data)

    def value(self) -> Any:
        try:
            succeeded, value = pickle.loads(self._received)
        except (EOFError, pickle.UnpicklingError):
            raise ChildDied("the worker process ended without a value") from None
        if succeeded:
            return value
        raise value

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.kill(self._pid, signal.SIGKILL)
        os.close(self.output)
        os.close(self._lifeline)

    def reap(self) -> None:
        with suppress(ChildProcessError):
            os.waitpid(self._pid, 0)


def _run_child(function: Callable[[], object], output: int, lifeline: int) -> NoReturn:
    try:
        gc.freeze()  # collecting the parent's objects would copy their pages and run their finalizers
        low, high = sorted((output, lifeline))
        os.closerange(3, low)
        os.closerange(max(3, low + 1), high)
        os.closerange(high + 1, max(os.sysconf("SC_OPEN_MAX"), 1024))
        die_with_parent(lifeline)
        try:
            reply = pickle.dumps((True, function()), pickle.HIGHEST_PROTOCOL)
        except Exception as error:
            error.add_note(traceback.format_exc())
            reply = pickle.dumps((False, error))
        with open(output, "wb") as pipe:
            pipe.write(reply)
    finally:
        os._exit(0)


def die_with_parent(lifeline: int) -> None:
    """The parent holds the lifeline's other end. When that closes, the kernel sends SIGIO."""
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group; the parent decides
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # Linux's default ends even compiled code that never looks at signals; elsewhere it is to ignore.
    signal.signal(signal.SIGIO, signal.SIG_DFL if sys.platform == "linux" else lambda *_: os._exit(1))
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC | os.O_NONBLOCK)
    with suppress(BlockingIOError):
        os.read(lifeline, 1)  # returns only if the parent is gone already
        os._exit(1)
