"""The daemon's two processes share only what is meant to be shared, and the MQTT package stands alone."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAIN, ENGINE = "arcwatch.monitor.daemon.main", "arcwatch.monitor.daemon.engine_process"
MQTT = "arcwatch.monitor.mqtt"


def imports_in(path):
    """Also those in functions and for types."""
    files = sorted(path.rglob("*.py")) if path.is_dir() else [path]
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import would escape this test"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("place", "forbidden"),
    [
        ("daemon/main", (ENGINE, "arcwatch.protocol.processor", "arcwatch.engine")),
        ("daemon/engine_process", (MAIN, MQTT, "aiohttp")),
        ("daemon/ipc", (MAIN, ENGINE)),
        ("daemon/observability", (MAIN, ENGINE)),
        ("daemon/settings.py", (MAIN, ENGINE)),
        ("mqtt", ("arcwatch.monitor.daemon", "arcwatch.monitor.store", "arcwatch.protocol")),
    ],
)
def test_a_part_does_not_import_what_belongs_to_another(place, forbidden):
    names = list(imports_in(ROOT / "monitor" / place))
    assert names
    assert [name for name in names if name.startswith(forbidden)] == []


def test_every_module_of_the_daemon_has_its_process():
    assert {file.name for file in (ROOT / "monitor" / "daemon").glob("*.py")} == {
        "__init__.py",
        "settings.py",
    }


@pytest.mark.parametrize(("entry", "other"), [(f"{MAIN}.daemon", ENGINE), (f"{ENGINE}.server", MAIN)])
def test_neither_process_loads_the_other_by_a_detour(entry, other):
    code = f"import sys, {entry}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", code], text=True).split()
    assert entry in loaded
    assert [name for name in loaded if name.startswith(other)] == []
