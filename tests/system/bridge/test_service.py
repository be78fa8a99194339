import re
import subprocess

from arcwatch.monitor.bridge.http import PROBLEMS
from arcwatch.monitor.cli import main
from support.plans import ROOT
from support.servers import program

UNIT = ROOT / "deploy/systemd/arcwatch-bridge.service"


def test_systemd_accepts_the_bridges_unit_and_the_bridge_reads_its_settings():
    analyze = program("systemd-analyze")
    verified = subprocess.run([analyze, "verify", UNIT], capture_output=True, text=True, check=True)
    assert UNIT.name not in verified.stderr  # an unknown setting only warns
    subprocess.run([analyze, "security", "--offline=true", "--threshold=20", UNIT], check=True)
    read = {option.envvar for option in main.commands["bridge"].commands["mqtt"].params}
    assert set(re.findall(r"ARCWATCH_\w+", UNIT.read_text())) - read == {"ARCWATCH_PASSWORD"}


def test_every_kind_of_problem_is_in_the_metrics_and_the_manual():
    folders = ("protocol/mapping", "protocol/sparkplug", "monitor/bridge")
    source = "".join(path.read_text() for folder in folders for path in (ROOT / folder).glob("*.py"))
    noted = set(re.findall(r'(?:on_problem|_complain|\.note)\(\s*"(\w+)"', source))
    assert noted | {"unknown_task"} == set(PROBLEMS)
    assert [kind for kind in PROBLEMS if f"`{kind}`" not in (ROOT / "docs/machines.md").read_text()] == []
