"""Runs arcwatch, as the command or in this process, and takes its CPU time and memory. Linux only."""

import ctypes
import gc
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Self, TypeVar

from arcwatch.monitor.forked import run_forked
from arcwatch.protocol.processor import Processor
from benchmarks.report import Event, Unavailable, require
from benchmarks.workloads.meaning import faults

COMMAND = str(Path(sys.executable).parent / "arcwatch")
T = TypeVar("T")


@cache
def version() -> str:
    return subprocess.run([COMMAND, "--version"], capture_output=True, text=True, check=True).stdout.strip()


def daemon_script(name: str, *arguments: str) -> list[str]:
    """The lines that one of the scripts in this folder prints. They start servers as the tests do."""
    if not shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin") or not find_spec("pytest"):
        raise Unavailable("it needs Mosquitto and the `test` extra")
    command = [sys.executable, str(Path(__file__).with_name(name)), *arguments]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The value, and the seconds of CPU that it took."""
    gc.freeze()  # collections during the work should not pay for the benchmark's own objects
    started = time.process_time()
    value = work()
    return value, time.process_time() - started


def megabytes(field: str = "VmRSS", process: int | str = "self") -> float:
    """Resident memory now, or with `VmHWM` at its peak."""
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.partition(f"{field}:")[2].split()[0]) * 1024 / 1e6


def lines_of(events: Iterable[Event]) -> list[bytes]:
    return [json.dumps(event).encode() + b"\n" for event in events]


class Replay:
    """`arcwatch replay -`, fed in parts, so that building a network and changing it are timed apart."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [COMMAND, "replay", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert self._process.stdin and self._process.stdout
        self._input, self._output = self._process.stdin, self._process.stdout
        self.pid = self._process.pid
        self._clock = ctypes.c_int()
        ctypes.CDLL(None).clock_getcpuclockid(self.pid, ctypes.byref(self._clock))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()

    def send(self, lines: Sequence[bytes]) -> tuple[list[bytes], float]:
        """The results, and the command's CPU time for each event, in microseconds."""
        started = time.clock_gettime(self._clock.value)
        threading.Thread(target=self._write, args=(b"".join(lines),), daemon=True).start()
        results = [self._output.readline() for _ in lines]
        seconds = time.clock_gettime(self._clock.value) - started
        for line, result in zip(lines, results, strict=True):
            if not result or b'"error":{' in result:
                require(False, f"replay answered {line[:200]!r} with {result!r}")
        return results, seconds / len(lines) * 1e6

    def megabytes(self, field: str = "VmRSS") -> float:
        return megabytes(field, self.pid)

    def _write(self, data: bytes) -> None:
        self._input.write(data)
        self._input.flush()


def share_a_core(*replays: Replay) -> None:
    """For commands that are compared in turns: the cores of a shared machine differ in speed."""
    core = max(os.sched_getaffinity(0))
    for replay in replays:
        os.sched_setaffinity(replay.pid, {core})


def apply(processor: Processor, event: Event | bytes) -> Event:
    result = processor.step(event)
    require(result["outcome"] == "applied", f"an event was refused: {result.get('error')}")
    return result


class Loaded:
    """A problem sent as one batch with search turned off, ready for questions."""

    def __init__(self, events: Sequence[Event]) -> None:
        self._events = list(events)
        self._processor = Processor("bench")
        apply(self._processor, {"op": "configure", "search_budget": 0})
        batch = {"op": "batch", "events": self._events}
        self.result, self.seconds = timed(lambda: apply(self._processor, batch))

    def ask(self, about: str, **fields: object) -> tuple[Event, float]:
        """The answer from a copy, as in the daemon, and its seconds of CPU."""
        answer, seconds = run_forked(lambda: timed(lambda: self._processor.ask({"about": about, **fields})))
        require("error" not in answer, f"a question was refused: {answer.get('error')}")
        return answer, seconds

    def solve(self, **fields: object) -> tuple[Event, float]:
        """A checked solution of the whole problem. If a constraint is held, there is none."""
        if "alerts" in self.result:
            return {"status": "none", "cost": {"checks": 0, "nodes": 0}}, 0.0
        answer, seconds = self.ask("solution", **fields)
        if answer["status"] in ("found", "optimal"):
            broken = faults(self._events, answer["values"])
            require(not broken, f"the solution for {fields} breaks {broken[:5]}")
        return answer, seconds
