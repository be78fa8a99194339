"""The manual's commands that install. What would change the machine or take minutes has a stand-in."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib

from support.command import LATE_WELD, output_of
from support.daemon import Daemon
from support.manual import ENVIRONMENT, examples
from support.plans import ROOT
from support.servers import program


def test_the_readmes_two_commands_run_the_demo_and_the_tests():
    """Make tells what it would do. After the installation, that is run in the environment of this test."""
    (block,) = examples("README.md", "sh")
    demo, test = (shlex.split(line, comments=True) for line in block.splitlines())
    program("make")
    for words, arguments, said in [
        (demo, "--seconds 0 --http 127.0.0.1:0", "All orders are done"),
        (test, "--version", "pytest"),
    ]:
        flags = [
            "--dry-run",
            "--always-make",
            "--no-print-directory",
            f"VENV={sys.prefix}",
            f"ARGS={arguments}",
        ]
        *installation, last = subprocess.check_output([*words, *flags], cwd=ROOT, text=True).splitlines()
        assert any("pip install" in step for step in installation)
        assert said in subprocess.check_output(
            last, shell=True, cwd=ROOT, stderr=subprocess.STDOUT, text=True
        )


def test_the_benchmarks_install_and_start_as_shown(tmp_path):
    (block,) = examples("benchmarks.md", "")
    install, start = block.splitlines()
    (extras,) = re.fullmatch(r"make install && \.venv/bin/pip install '\.\[(.*)\]'", install).groups()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert set(extras.split(",")) <= project["optional-dependencies"].keys()
    # Up to the first measure: the flags are read, and only then is the unknown name refused.
    (tmp_path / "instances").mkdir()
    (tmp_path / "benchmarks").symlink_to(ROOT / "benchmarks")
    _, *words = shlex.split(start)
    done = subprocess.run([sys.executable, *words, "no-such"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "'no-such' is not one of" in done.stderr) == (2, True), done.stderr


def test_the_installation_puts_each_file_where_the_others_look_for_it(tmp_path):
    tools, root = tmp_path / "bin", tmp_path / "root"
    for folder in (
        tools,
        root / "etc/mosquitto/conf.d",
        root / "etc/systemd/system",
        root / "opt/arcwatch/bin",
    ):
        folder.mkdir(parents=True)
    shutil.copytree(ROOT / "deploy", tmp_path / "deploy")
    for name in ("cp", "touch", "install", "chmod"):
        (tools / name).symlink_to(shutil.which(name))
    stand_ins = ["apt-get", "python3", "mosquitto_passwd", "chown", "systemctl", "editor", "docker"]
    for path in [*(tools / name for name in stand_ins), root / "opt/arcwatch/bin/pip"]:
        path.write_text(f'#!/bin/sh\necho {path.name} "$@"\n')
        path.chmod(0o755)

    script = re.sub(r"(?m)^[#$] ", "", "".join(examples("deploy.md", "console"))).replace(" && ", "\n")
    script = re.sub(r"(?<![\w.])/", f"{shlex.quote(str(root))}/", script)  # every absolute path
    env = ENVIRONMENT | {"PATH": str(tools)}
    calls = subprocess.check_output(["/bin/sh", "-ec", script], cwd=tmp_path, env=env, text=True)

    unit = (root / "etc/systemd/system/arcwatch.service").read_text()
    settings = (root / "etc/mosquitto/conf.d/arcwatch.conf").read_text()
    named = re.findall(r"(?m)^(?:\w+_file |EnvironmentFile=-?|Environment=PATH=)/([^:\n]*)", unit + settings)
    assert (len(named), [path for path in named if not (root / path).exists()]) == (4, [])
    accounts = re.findall(r"(?m)^user (\S+)", (root / "etc/mosquitto/arcwatch.acl").read_text())
    assert sorted(re.findall(r"mosquitto_passwd \S+ (\S+)", calls)) == sorted(accounts)
    assert (tmp_path / "deploy/.env").exists()


def test_with_no_compiler_the_build_warns_and_gives_a_daemon_that_works_and_says_so(tmp_path):
    build = [sys.executable, "setup.py", "--quiet", "build", "--build-lib", tmp_path / "lib"]
    env = ENVIRONMENT | {"CC": str(tmp_path / "no-compiler")}
    done = subprocess.run(build, cwd=ROOT, env=env, capture_output=True, text=True, start_new_session=True)
    assert (done.returncode, "no working C compiler" in done.stderr) == (0, True), done.stderr
    built = {"PYTHONPATH": str(tmp_path / "lib")}
    assert "(interpreted)" in output_of("--version", env=built)
    with Daemon(tmp_path, env=built) as daemon:
        assert "the engine is interpreted" in daemon.output()
        assert daemon.request("/")[0] == 200
        output_of("send", "-", "--wait", "--broker", daemon.broker, events=LATE_WELD[:4])
        assert daemon.get("/networks/default/state")["alerts"][0]["shortfall"] == 7
