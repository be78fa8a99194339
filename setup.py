"""Installs the three source folders under the one name `arcwatch` and compiles the hot ones."""

import hashlib
import os
import shutil
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError

FOLDERS = ("engine", "protocol", "monitor")
COMPILED = (
    "engine/**/*.py",
    "protocol/plan/**/*.py",
    # The rest of an event's way through a piped replay.
    "protocol/codec.py",
    "protocol/delivery.py",
    "protocol/processor.py",
    "protocol/values.py",
    "protocol/recordings/lines.py",
    "protocol/recordings/record.py",
    "monitor/offline/replay.py",
)
GROUP = "arcwatch.native"
UNIT_BYTES = 700_000  # of C for one run of the compiler: fewer would spend their time on the headers
OBJECTS = Path("build/objects")
NO_COMPILER = """
WARNING: arcwatch found no working C compiler with Python's headers, and is installed interpreted.
It gives the same results, several times more slowly. For the compiled engine, install a compiler
(on Debian: apt install gcc python3-dev), and then arcwatch again.
"""


def extensions() -> list[Extension]:
    # An install runs this file three times, and only the last one builds.
    if os.environ.get("ARCWATCH_INTERPRETED") or {"egg_info", "dist_info", "sdist"} & set(sys.argv):
        return []
    if not can_compile():
        warn(NO_COMPILER)
        return []
    from mypyc.build import mypycify

    # mypyc names modules after folders, so it reads a copy that is laid out as installed.
    tree = Path("build/source/arcwatch")
    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree("arcwatch", tree)
    for folder in FOLDERS:
        shutil.copytree(folder, tree / folder)
    sources = sorted(str(path) for glob in COMPILED for path in tree.glob(glob) if path.stem != "__init__")
    modules = mypycify(
        ["--follow-imports=silent", "--ignore-missing-imports", "--no-warn-unused-configs", *sources],
        opt_level=os.environ.get("ARCWATCH_OPTIMIZE", "2"),
        debug_level="0",
        group_name=GROUP,
        multi_file=True,
    )
    library = next(module for module in modules if module.name.startswith(GROUP))
    # Most calls go to the interpreter's library, and this spares each a jump.
    library.extra_compile_args = [*library.extra_compile_args, "-fno-plt"]
    for module in modules:  # mypyc makes warnings errors, and each new compiler or Python brings new ones
        module.extra_compile_args = [flag for flag in module.extra_compile_args if flag != "-Werror"]
    library.include_dirs.append("build/arcwatch")
    library.sources = joined_into_units(library.sources)
    return modules


def can_compile() -> bool:
    from distutils.ccompiler import new_compiler  # setuptools supplies these
    from distutils.sysconfig import customize_compiler

    compiler = new_compiler()
    customize_compiler(compiler)
    with tempfile.TemporaryDirectory() as folder:
        trial = Path(folder, "trial.c")
        trial.write_text("#include <Python.h>\n")
        try:
            compiler.compile([str(trial)], folder, include_dirs=[sysconfig.get_path("include")])
        except (CCompilerError, ExecError, OSError):
            return False
    return True


def warn(text: str) -> None:
    print(text, file=sys.stderr)
    with suppress(OSError), open("/dev/tty", "w") as terminal:  # pip hides the output of a build that works
        terminal.write(text)


def joined_into_units(sources: list[str]) -> list[str]:
    """Joins the C files of neighbouring modules. They are cut by folder, so that an edit moves few cuts."""
    generated = sorted(path for path in sources if Path(path).name.startswith("__native_arcwatch"))
    units: list[list[str]] = []
    last, size = "", 0
    for path in generated:
        folder = Path(path).name.rpartition("___")[0]
        if folder != last or size > UNIT_BYTES:
            units.append([])
            last, size = folder, 0
        units[-1].append(path)
        size += os.path.getsize(path)
    joined = [Path(unit[0]).with_suffix(".unit.c") for unit in units]
    for unit, target in zip(units, joined, strict=True):
        target.write_bytes(b"".join(Path(path).read_bytes() for path in unit))
    return [*map(str, joined), *(path for path in sources if path not in generated)]


class ParallelBuild(build_ext):
    """Compiles on every core, and only those files whose text, headers or flags are new."""

    def build_extensions(self) -> None:
        self.parallel = os.cpu_count()
        compile_files = self.compiler.compile
        before = set(OBJECTS.glob("*.o"))
        used: set[Path] = set()

        def compile_one(source: str, options: dict[str, Any]) -> str:
            flags = (sys.version, version("mypy"), self.compiler.compiler_so, options["extra_postargs"])
            digest = hashlib.sha256(repr(flags).encode())
            for path in (source, *sorted(options["depends"])):
                digest.update(Path(path).read_bytes())
            kept = OBJECTS / f"{digest.hexdigest()[:24]}.o"
            if not kept.exists():
                os.replace(compile_files([source], **options)[0], kept)
            used.add(kept)
            return str(kept)

        def compile_all(sources: list[str], **options: Any) -> list[str]:
            largest_first = sorted(sources, key=os.path.getsize, reverse=True)
            return list(cores.map(lambda source: compile_one(source, options), largest_first))

        OBJECTS.mkdir(parents=True, exist_ok=True)
        self.compiler.compile = compile_all
        with ThreadPoolExecutor(self.parallel) as cores:
            super().build_extensions()
        for stale in before - used:
            stale.unlink()


subpackages = [init.parent for folder in FOLDERS for init in Path(folder).rglob("__init__.py")]
setup(
    packages=["arcwatch", *(".".join(("arcwatch", *path.parts)) for path in subpackages)],
    package_dir={"arcwatch": "arcwatch"} | {f"arcwatch.{folder}": folder for folder in FOLDERS},
    package_data={"": ["py.typed", "*.html", "**/*.css", "**/*.js", "vendor/*.txt"]},
    include_package_data=False,
    ext_modules=extensions(),
    cmdclass={"build_ext": ParallelBuild},
)
