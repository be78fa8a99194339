"""Compiles the baselines with mypyc and the engine's options, into build/, whenever their source changes."""

import hashlib
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

from benchmarks import baselines

_HERE = Path(__file__).parent
_SOURCES = sorted(path for path in _HERE.glob("*.py") if path.stem not in ("__init__", "building"))
_SETUP = """
import sys
from mypyc.build import mypycify
from setuptools import setup

modules = mypycify(sys.argv[1:], opt_level="2", debug_level="0", group_name="benchmarks.baselines.native")
setup(ext_modules=modules, packages=[], script_args=["build_ext", "--build-lib", "compiled"])
"""


def compiled(name: str) -> ModuleType:
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES) + sys.version.encode())
    folder = _HERE.parents[1] / "build" / "baselines" / digest.hexdigest()[:12]
    if not (folder / "done").exists():
        _build(folder)
    baselines.__path__[:] = [str(folder / "compiled" / "benchmarks" / "baselines")]
    module = import_module(f"benchmarks.baselines.{name}")
    assert not str(module.__file__).endswith(".py"), f"{name} was imported before it was compiled"
    return module


def _build(folder: Path) -> None:
    shutil.rmtree(folder.parent, ignore_errors=True)
    package = folder / "benchmarks" / "baselines"
    package.mkdir(parents=True)
    for place in (package, package.parent):
        (place / "__init__.py").touch()
    copies = [str(Path(shutil.copy(path, package)).relative_to(folder)) for path in _SOURCES]
    run = subprocess.run([sys.executable, "-c", _SETUP, *copies], cwd=folder, capture_output=True, text=True)
    if run.returncode:
        raise RuntimeError(f"the baselines did not compile:\n{run.stdout}{run.stderr}")
    (folder / "done").touch()
