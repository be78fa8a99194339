"""Scrolling through a large shop, as `benchmarks/page_scroll.py` measures it."""

import shutil

from benchmarks.report import Options, Report, Table, Unavailable
from benchmarks.running import daemon_script


def measure(options: Options) -> Report:
    if not shutil.which("chromium"):
        raise Unavailable("it needs Chromium")
    shop = f"--events={options.streams[0]}" if options.streams else f"--centres={options.size(150, 10)}"
    return Report(
        [Table(["", "measured"], [line.split(": ") for line in daemon_script("page_scroll.py", shop)])]
    )
