"""Installs the three source folders under the one name `arcwatch` and compiles the hot ones."""

import os
import shutil
import sys
from pathlib import Path

from setuptools import Extension, setup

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


def extensions() -> list[Extension]:
    # An install runs this file three times, and only the last one builds.
    if os.environ.get("ARCWATCH_INTERPRETED") or {"egg_info", "dist_info", "sdist"} & set(sys.argv):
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
        opt_level="2",
        debug_level="0",
        group_name="arcwatch.native",
    )
    for module in modules:  # most calls go to the interpreter's library, and this spares each a jump
        module.extra_compile_args = [*module.extra_compile_args, "-fno-plt"]
    return modules


subpackages = [init.parent for folder in FOLDERS for init in Path(folder).rglob("__init__.py")]
setup(
    packages=["arcwatch", *(".".join(("arcwatch", *path.parts)) for path in subpackages)],
    package_dir={"arcwatch": "arcwatch"} | {f"arcwatch.{folder}": folder for folder in FOLDERS},
    package_data={"": ["py.typed", "*.html", "**/*.css", "**/*.js", "vendor/*.txt"]},
    include_package_data=False,
    ext_modules=extensions(),
)
