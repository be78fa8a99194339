"""How often Python looks for garbage in a process that holds networks."""

import gc


def collect_seldom() -> None:
    """A network is many small objects that live long, so frequent passes find little and delay events."""
    gc.freeze()  # the imported modules
    gc.set_threshold(50_000, 20, 100)
