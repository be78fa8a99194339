"""The pages about the daemon, and the Kubernetes manifests, say what is so."""

import re
import shlex
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from arcwatch.monitor.cli import main
from support.command import output_of
from support.daemon import Daemon
from support.load import Load

ROOT = Path(__file__).parents[3]


def commands_of(page):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)
    return [line for block in blocks for line in block.splitlines()]


def test_the_examples_run_in_their_order(tmp_path, monkeypatch, broker, peer, postgres):
    monkeypatch.chdir(tmp_path)
    database, daemons = postgres.new_database(), []
    with ExitStack() as stack:
        for line in commands_of("operations.md") + commands_of("scaling.md"):
            line = line.replace("mqtt://broker:1883", broker.url)
            program, command, *arguments = shlex.split(
                line.replace("postgresql://arcwatch@db/arcwatch", database)
            )
            if program == "curl":
                assert len(daemons[0].get(command.removeprefix("http://127.0.0.1:9780"))["results"]) == 19
            elif command == "run":
                daemon = stack.enter_context(Daemon(tmp_path, *arguments, broker=broker.url, ready=False))
                daemon.wait_until(
                    lambda d=daemon: d.logs("connected") or d.logs("standing by"), "it to start"
                )
                daemons.append(daemon)
                if len(daemons) == 1:
                    Load(peer, ["line1"], 20).check("arcwatch-data")
            else:
                if command == "migrate":
                    assert [daemon.stop() for daemon in daemons] == [0, 0]
                output = output_of(command, *arguments)
    assert output == "line1\thall-b\t20\nline8\thall-b\t0\nline9\thall-b\t0\n"


def test_every_promise_names_a_test_that_exists():
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs" / "promises.md").read_text()))
    sources = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert len(named) > 20
    assert named - set(re.findall(r"def (test_\w+)", sources)) == set()


@pytest.fixture
def manifests():
    return list(yaml.safe_load_all((ROOT / "deploy" / "kubernetes" / "arcwatch.yaml").read_text()))


def test_the_manifests_use_real_flags_and_routes_and_select_their_pods(manifests):
    settings, *services, stateful_set = manifests
    pod = stateful_set["spec"]["template"]
    [container] = pod["spec"]["containers"]
    run = main.get_command(None, container["args"][0])
    assert run.make_context("run", container["args"][1:]).params["share"] == "main"
    variables = {*settings["data"], *(variable["name"] for variable in container["env"])}
    assert variables - {option.envvar for option in run.params} == {
        "ARCWATCH_PASSWORD",
        "ARCWATCH_HTTP_TOKEN",
    }
    assert settings["data"]["ARCWATCH_HTTP"].endswith(f":{container['ports'][0]['containerPort']}")
    paths = [container[f"{probe}Probe"]["httpGet"]["path"] for probe in ("startup", "liveness", "readiness")]
    assert paths == ["/healthz", "/healthz", "/readyz"]
    selectors = [
        stateful_set["spec"]["selector"]["matchLabels"],
        *(one["spec"]["selector"] for one in services),
    ]
    assert all(selector.items() <= pod["metadata"]["labels"].items() for selector in selectors)
