"""Measurements of arcwatch beside its peers. `python -m benchmarks --help` says how to run them."""

import sys
from pathlib import Path

# `python -m` puts the checkout first, where its `arcwatch` folder would hide the installed package.
sys.path.sort(key=lambda entry: Path(entry).resolve() == Path(__file__).resolve().parents[1])
# What events mean is stated once apart from the engine, in the tests' oracle.
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
