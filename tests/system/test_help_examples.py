"""The examples in the commands' help, as typed but for the addresses, beside a real daemon."""

import csv
import itertools
import re
import shlex
import shutil
import signal
import subprocess
import sys

from openpyxl import Workbook

from arcwatch.monitor.cli import COMMANDS
from support.command import LATE_WELD, arcwatch, as_lines
from support.daemon import Daemon
from support.manual import ENVIRONMENT, help_examples
from support.plans import ROOT
from support.servers import Mosquitto, Server, free_port

# The commands that go on until they are ended, with what they say once they are at work.
LASTING = {"demo": "Open the live plan", "run": '"connected"', "watch": "watching", "bridge": "following"}
LASTING["notify"] = "notifying"
_LOG_NUMBERS = itertools.count()


class Lasting(Server):
    stop_signal = signal.SIGINT

    def __init__(self, folder, line, env):
        self.log = folder / f"{next(_LOG_NUMBERS)}.log"
        self._words, self._options = shlex.split(line), {"cwd": folder, "env": env}

    def start(self):
        self.launch(self._words, **self._options)
        self.wait_until(lambda: LASTING[self._words[1]] in self.output(), shlex.join(self._words))
        return self


def write_the_files_that_examples_name(folder):
    workbook = Workbook()
    for row in csv.reader(["task,duration,after", "cut,5,", "pack,5,cut"]):
        workbook.active.append(row)
    workbook.save(folder / "plan.xlsx")
    (folder / "notify.toml").write_text(f'[receivers.nobody]\nwebhook = "http://127.0.0.1:{free_port()}"')
    (folder / "shift.jsonl").write_text(as_lines(LATE_WELD))
    (folder / "fleet.jsonl").write_bytes(
        subprocess.check_output([sys.executable, ROOT / "examples/fleet/simulate.py"])
    )
    shutil.copy(ROOT / "examples/fleet/fleet.toml", folder)
    shutil.copytree(ROOT / "examples/machines", folder, dirs_exist_ok=True)


def test_every_example_in_the_help_runs(tmp_path, postgres):
    """But for those of `completion`, which test_completion.py runs, each in its shell."""
    write_the_files_that_examples_name(tmp_path)
    lines = [line for line in help_examples() if "arcwatch completion" not in line]
    assert set(re.findall(r"(?<!/)arcwatch ([a-z]+)", "\n".join(lines))) == set(COMMANDS) - {"completion"}
    with (
        Mosquitto(tmp_path) as broker,
        Daemon(tmp_path, broker=broker.url, data=tmp_path / "arcwatch-data") as daemon,
    ):
        env = ENVIRONMENT | {"ARCWATCH_BROKER": broker.url, "TMPDIR": str(tmp_path)}
        arcwatch("send", "-", "--network", "line1", events=LATE_WELD[:4], env=env)
        for line in sorted(lines, key=lambda line: line.startswith("arcwatch migrate")):
            command = line.split()[1]
            line = line.replace("mqtt://127.0.0.1:1883", broker.url).replace("/var/lib/", "var-lib-")
            if "postgresql://" in line:
                line = line.replace("postgresql://arcwatch@db/arcwatch", postgres.new_database())
            if command == "migrate":
                assert daemon.stop() == 0
            if command in LASTING and "|" not in line:
                apart = {"ARCWATCH_HTTP": "127.0.0.1:0", "ARCWATCH_PREFIX": "apart"}
                apart["ARCWATCH_BRIDGE_HTTP"] = "127.0.0.1:0"
                with Lasting(tmp_path, line, env | apart) as lasting:
                    assert lasting.stop() == 0, line
            else:
                shell = ["bash", "-o", "pipefail", "-c", line]
                done = subprocess.run(
                    shell, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=300
                )
                assert (done.returncode, '"outcome":"rejected"' in done.stdout) == (0, False), (
                    line,
                    done.stderr,
                )
