"""Whether this installation runs the engine as machine code."""

from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec


def is_compiled() -> bool:
    engine = find_spec("arcwatch.engine.api")
    return engine is not None and str(engine.origin).endswith(tuple(EXTENSION_SUFFIXES))
