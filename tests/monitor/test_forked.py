import asyncio
import fcntl
import os
import signal
import socket
import subprocess
import sys
import time

import pytest

from arcwatch.monitor.forked import ChildDied, run_forked, run_forked_async
from arcwatch.protocol.errors import Rejection


def test_the_value_comes_back_and_the_parent_is_untouched():
    data = [1]
    assert run_forked(lambda: (data.append(2), data * 500_000)[1]) == [1, 2] * 500_000
    assert data == [1]


def test_an_exception_comes_back():
    def refuse():
        raise Rejection("unknown_id", "no such id", "id")

    with pytest.raises(Rejection, match="id: no such id"):
        run_forked(refuse)


def test_a_crash_and_a_timeout_are_told_apart():
    with pytest.raises(ChildDied):
        run_forked(lambda: os.kill(os.getpid(), signal.SIGKILL))
    with pytest.raises(TimeoutError):
        run_forked(lambda: time.sleep(600), timeout=0.05)


async def test_the_copy_is_of_the_moment_of_the_call():
    data = [1]
    future = run_forked_async(lambda: list(data))
    data.append(2)
    assert await future == [1]
    with pytest.raises(TimeoutError):
        await run_forked_async(lambda: time.sleep(600), timeout=0.05)


async def test_the_copy_keeps_no_socket_open_and_no_lock_held(tmp_path):
    ours, theirs = socket.socketpair()
    with ours, theirs, (tmp_path / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        future = run_forked_async(lambda: time.sleep(600))
        ours.close()
        lock.close()
        theirs.settimeout(30)
        assert theirs.recv(1) == b""
    with (tmp_path / "lock").open("w") as lock:
        await asyncio.wait_for(asyncio.to_thread(fcntl.flock, lock, fcntl.LOCK_EX), 30)
    assert future.cancel()
    await asyncio.sleep(0)


def test_a_busy_copy_does_not_outlive_a_parent_that_is_killed():
    program = (
        "from arcwatch.monitor.forked import run_forked\n"
        "run_forked(lambda: (print('busy', flush=True), sum(range(10**10))))"
    )
    with subprocess.Popen([sys.executable, "-P", "-c", program], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"busy\n"
        parent.kill()
        assert parent.communicate(timeout=30)[0] == b""  # the end comes only once the copy has gone
