"""Waiting for conditions, generously enough for a loaded machine."""

import time

PATIENCE_SECONDS = 60


def wait_for(condition, what="the condition", seconds=PATIENCE_SECONDS, pause=0.02):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, (
            f"waited {seconds} s in vain for {what() if callable(what) else what}"
        )
        time.sleep(pause)
    return value
