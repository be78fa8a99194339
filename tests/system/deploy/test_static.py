"""The deployment files that cannot be run here, checked for what can be read from them."""

import re
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml

from support.command import output_of
from support.servers import program

ROOT = Path(__file__).parents[3]
DEPLOY = ROOT / "deploy"
COMPOSE = (DEPLOY / "compose.yaml").read_text()
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()


def test_systemd_accepts_the_unit_and_rates_it_as_hardened():
    unit, analyze = DEPLOY / "systemd/arcwatch.service", program("systemd-analyze")
    verified = subprocess.run([analyze, "verify", unit], capture_output=True, text=True, check=True)
    assert "arcwatch.service" not in verified.stderr  # an unknown setting only warns
    subprocess.run([analyze, "security", "--offline=true", "--threshold=20", unit], check=True)


@pytest.mark.parametrize(
    "name", ["compose.yaml", "Dockerfile", "systemd/arcwatch.service", "systemd/arcwatch.env"]
)
def test_every_setting_is_one_that_the_daemon_reads(name):
    manual = output_of("run", "--help")
    flags = {"ARCWATCH_" + flag.upper().replace("-", "_") for flag in re.findall(r"--([a-z-]+)", manual)}
    used = set(re.findall(r"ARCWATCH_\w+", (DEPLOY / name).read_text())) - {"ARCWATCH_SOME_FLAG"}
    assert used and used <= flags | set(re.findall(r"ARCWATCH_\w+", manual))


def test_compose_mounts_only_what_exists_and_its_variables_are_in_the_example():
    compose = yaml.safe_load(COMPOSE)
    sources = {
        mount.split(":")[0] for service in compose["services"].values() for mount in service["volumes"]
    }
    assert [source for source in sources - set(compose["volumes"]) if not (DEPLOY / source).exists()] == []
    example = (DEPLOY / ".env.example").read_text()
    assert set(re.findall(r"\$\{(\w+)", COMPOSE)) == set(re.findall(r"^(\w+)=", example, re.MULTILINE))


def test_compose_publishes_ports_on_loopback_unless_told_otherwise():
    ports = [port for service in yaml.safe_load(COMPOSE)["services"].values() for port in service["ports"]]
    assert {port.rsplit(":", 2)[0] for port in ports} == {"127.0.0.1", "${LISTEN:-127.0.0.1}"}


def test_promtool_accepts_the_containers_settings():
    check = [program("promtool"), "check", "config", "--syntax-only", DEPLOY / "prometheus/container.yml"]
    subprocess.run(check, check=True)


def test_the_image_is_built_from_every_package_and_does_not_run_as_root():
    copied = {
        name
        for line in re.findall(r"^COPY (?!--)(.*) \S+$", DOCKERFILE, re.MULTILINE)
        for name in line.split()
    }
    readme = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["readme"]
    assert copied == {"pyproject.toml", "setup.py", readme} | {
        init.parent.name for init in ROOT.glob("*/__init__.py") if init.parent.name != "benchmarks"
    }
    assert re.findall(r"^USER (.*)", DOCKERFILE.rpartition("FROM ")[2], re.MULTILINE) == ["10001:10001"]
