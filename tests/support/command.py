"""Runs the installed command as a user would."""

import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

ARCWATCH = Path(sys.executable).parent / "arcwatch"

LATE_WELD = [
    {"op": "declare", "name": "weld", "kind": "task", "window": [0, None], "duration": 30, "tracked": True},
    {"op": "declare", "name": "paint", "kind": "task", "window": [0, 60], "duration": 20, "tracked": True},
    {
        "op": "add",
        "id": "cool",
        "type": "distance",
        "from": "weld.end",
        "to": "paint.start",
        "within": [5, None],
    },
    {"op": "observe", "var": "weld.start", "value": 12},
    {"op": "relax", "id": "deadline:paint", "within": [None, 70]},
]


def as_lines(events):
    return "".join(f"{event if isinstance(event, str) else json.dumps(event)}\n" for event in events)


def arcwatch(*arguments, events=(), env=None, cwd=None):
    """The finished process, with `replies` if it printed JSON lines. `events` are its lines of input."""
    done = subprocess.run(
        [ARCWATCH, *map(str, arguments)],
        input=as_lines(events),
        capture_output=True,
        encoding="utf-8",
        env=os.environ | (env or {}),
        cwd=cwd,
        timeout=120,
    )
    assert "Traceback" not in done.stderr, done.stderr
    with suppress(ValueError):
        done.replies = [json.loads(line) for line in done.stdout.splitlines()]
    return done


def output_of(*arguments, **options):
    """What a command prints that must succeed."""
    done = arcwatch(*arguments, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def on_terminal(*arguments):
    """What a terminal is sent, with its colours left out."""
    screen, terminal = pty.openpty()
    shown = b""
    with subprocess.Popen([ARCWATCH, *map(str, arguments)], stdout=terminal, stderr=terminal):
        os.close(terminal)
        with suppress(OSError):  # Linux's way to say that the other end has closed
            while data := os.read(screen, 1 << 16):
                shown += data
    os.close(screen)
    return re.sub(r"\x1b\[[\d;]*m", "", shown.decode()).replace("\r\n", "\n")
