"""Checks, under a 1 GB memory cap, how quickly `replay` refuses input past each limit, and how it scales.

python benchmarks/limits.py [--command PATH] [--events N]
"""

import argparse
import gzip
import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import msgpack

from arcwatch.protocol import limits

CAP_BYTES = 10**9
TICK = {"op": "tick", "now": 1}


def line(event: object) -> bytes:
    return json.dumps(event, separators=(",", ":")).encode() + b"\n"


def repeated(item: bytes) -> bytes:
    """A batch of as many of them as a payload holds."""
    return b'{"op":"batch","events":[' + item * ((limits.MAX_PAYLOAD_BYTES - 100) // len(item)) + b"0]}\n"


PAST_A_LIMIT: dict[str, Callable[[], bytes]] = {
    "payload": lambda: line(TICK | {"meta": "x" * limits.MAX_PAYLOAD_BYTES}),
    "payload, MessagePack": lambda: msgpack.packb(TICK | {"meta": "x" * limits.MAX_PAYLOAD_BYTES}),
    "nesting": lambda: b'{"meta":' + b"[" * (limits.MAX_PAYLOAD_BYTES - 100) + b"\n",
    "nesting, MessagePack": lambda: b"\x91" * (limits.MAX_PAYLOAD_BYTES - 1) + b"\x01",
    "lists and objects": lambda: repeated(b"{},"),
    "lists and objects, MessagePack": lambda: b"\xdd" + (15 << 20).to_bytes(4) + b"\x80" * (15 << 20),
    "batch": lambda: line({"op": "batch", "events": [TICK] * (limits.MAX_BATCH_EVENTS + 1)}),
    "batch, filling a payload": lambda: repeated(line(TICK).strip() + b","),
    "batch, filling MessagePack": lambda: msgpack.packb([TICK] * (limits.MAX_PAYLOAD_BYTES // 15)),
    "line": lambda: b"x" * (limits.MAX_LINE_BYTES + 1),
    "line, 2 GB in gzip": lambda: gzip.compress(b"x" * (1 << 24)) * 128,
}

# These are reached only by as many events, each of which must still fit under the cap.
FILLED: dict[str, tuple[int, Callable[[int], object]]] = {
    "variables": (limits.MAX_VARIABLES, lambda i: {"op": "declare", "name": f"p{i}", "kind": "point"}),
    "networks": (limits.MAX_NETWORKS, lambda i: TICK | {"network": f"n{i}"}),
}


def cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))


def refusal(command: str, path: Path) -> tuple[float, float, str]:
    """Elapsed and processor seconds from the start to the rejected result or skipped line, and its text."""
    began = time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([command, "replay", path], preexec_fn=cap_memory, text=True, **pipes) as run:
        said = next((text for text in run.stdout if text.startswith("{") or "skipped" in text), "")
        seconds = time.perf_counter() - began
        os.kill(run.pid, signal.SIGKILL)
        usage = os.wait4(run.pid, 0)[2]
    text = json.loads(said).get("error", {}).get("message", "") if said.startswith("{") else said
    return seconds, usage.ru_utime + usage.ru_stime, text.strip().rpartition(f"{path}: ")[2]


def refusal_when_full(command: str, count: int, event: Callable[[int], object]) -> tuple[float, str]:
    """Seconds from sending one event too many to its result, and that result's error."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([command, "replay", "-"], preexec_fn=cap_memory, **pipes) as run:
        for first in [*range(0, count, 100), count]:
            numbers = range(first, min(first + 100, count) if first < count else count + 1)
            began = time.perf_counter()
            run.stdin.write(b"".join(line(event(number)) for number in numbers))
            run.stdin.flush()
            said = [run.stdout.readline() for _ in numbers][-1]
        seconds = time.perf_counter() - began
        run.kill()
    return seconds, json.loads(said).get("error", {}).get("message", "NOT REFUSED")


def orders(count: int) -> Iterator[dict[str, object]]:
    """A log whose network stays small: each order is planned, observed and removed."""
    for number in range(count // 4):
        name, previous = f"order {number}", f"order {number - 1}"
        yield {"op": "declare", "name": name, "kind": "task", "window": [number, number + 500], "duration": 1}
        yield {
            "op": "add",
            "id": name,
            "type": "distance",
            "from": f"{previous}.end",
            "to": f"{name}.start",
            "within": [0, None],
        }
        yield {"op": "observe", "var": f"{name}.start", "value": number}
        yield {"op": "remove", "name": f"order {number - 50}"}


def replay_cost(command: str, path: Path) -> tuple[float, float]:
    """Processor seconds, and peak memory in MB (as Linux counts it)."""
    with (
        path.open("rb") as log,
        subprocess.Popen(
            [command, "replay", "-"], stdin=log, stdout=subprocess.DEVNULL, preexec_fn=cap_memory
        ) as run,
    ):
        _, status, usage = os.wait4(run.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", default=str(Path(sys.executable).parent / "arcwatch"))
    parser.add_argument("--events", type=int, default=100_000, help="the length of the shorter log")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        # First, while this process is small: a child's peak memory starts from its parent's.
        for count in (0, arguments.events, 10 * arguments.events):
            with path.open("wb") as log:
                log.writelines(map(line, orders(count)))
            seconds, megabytes = replay_cost(arguments.command, path)
            print(f"{count:>10,} events {seconds:7.2f} s {megabytes:6.1f} MB", flush=True)
        for name, make in PAST_A_LIMIT.items():
            path.write_bytes(make())
            seconds, busy, said = refusal(arguments.command, path)
            said = said if "limit" in said else f"NOT REFUSED: {said}"
            print(f"{name:32} {seconds:5.2f} s, {busy:.2f} s busy  {said}")
    for name, (count, event) in FILLED.items():
        seconds, said = refusal_when_full(arguments.command, count, event)
        print(f"{name:32} {seconds:5.2f} s  {said}")


if __name__ == "__main__":
    main()
