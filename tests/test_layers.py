"""The engine depends on no other package, and the protocol only on the engine."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def packages_imported(source, package):
    """The names under `arcwatch` that a module of that package imports, also in functions and for types."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}" for alias in node.names]
    paths = (name.split(".") for name in names)
    return {".".join(path[:2]) for path in paths if path[0] == "arcwatch"}


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [("engine", {"arcwatch.engine"}), ("protocol", {"arcwatch.engine", "arcwatch.protocol"})],
)
def test_a_package_imports_only_itself_and_those_below_it(folder, allowed):
    files = [file.relative_to(ROOT) for file in (ROOT / folder).rglob("*.py")]
    assert files
    for file in files:
        package = ".".join(("arcwatch", *file.parent.parts))
        assert packages_imported((ROOT / file).read_text("utf-8"), package) <= allowed, file


@pytest.mark.parametrize(
    "source",
    [
        "import arcwatch.monitor.cli as cli",
        "from arcwatch import monitor",
        "from ..monitor import cli",
        "def late():\n    from arcwatch.monitor.cli import main",
    ],
)
def test_an_import_is_found_however_it_is_written(source):
    assert packages_imported(source, "arcwatch.engine") == {"arcwatch.monitor"}


def test_the_engine_is_used_through_its_facade_alone():
    files = [file for folder in ("protocol", "monitor", "arcwatch") for file in (ROOT / folder).rglob("*.py")]
    used = {
        name for file in files for name in re.findall(r"arcwatch\.engine\b[\w.]*", file.read_text("utf-8"))
    }
    assert used == {"arcwatch.engine.api"}
