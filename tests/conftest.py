import os
import signal

from support.stores import location, postgres

__all__ = ["location", "postgres"]

# A shell's background job ignores SIGINT, and so would every command that a test starts and interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)

# A developer's own settings would point the tests' daemons and commands at a real broker or store.
for name in list(os.environ):
    if name.startswith("ARCWATCH_") and not name.startswith("ARCWATCH_TEST_"):
        del os.environ[name]
