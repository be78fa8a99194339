import os
import re
import signal
import socket
import subprocess
import urllib.request

import pytest

from support.command import ARCWATCH, arcwatch
from support.servers import free_port, is_listening
from support.waiting import wait_for


def test_the_demo_warns_first_books_overtime_copes_with_a_taken_port_and_leaves_nothing(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        http = f"127.0.0.1:{taken.getsockname()[1]}"
        settings = {
            "TMPDIR": str(tmp_path),
            "ARCWATCH_DATA": str(tmp_path / "mine"),
            "ARCWATCH_PREFIX": "mine",
        }
        done = arcwatch("demo", "--seconds", 0, "--http", http, env=settings, cwd=tmp_path)
    assert (done.returncode, done.stderr, list(tmp_path.iterdir())) == (0, "", [])
    story = [
        "housing 16:30",
        "08:15  mill breaks down",
        "08:15  WARNING deadline:housing/paint",
        "it waits [^.]* for mill",
        "09:30  ALERT deadline:housing/paint",
        "housing +gains +100% to ",
        "10:00  The overtime is booked",
        "10:00  CLEARED deadline:housing/paint",
        "10:00  WARNING CLEARED deadline:housing/paint",
        "All orders are done, and the plan is consistent",
    ]
    assert re.search(".*".join(story), done.stdout, re.DOTALL), done.stdout
    assert done.stdout.count("ALERT") == 1


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_the_page_is_served_until_the_demo_is_ended_and_no_server_outlives_it(tmp_path, ending):
    port = free_port()
    command = [ARCWATCH, "demo", "--seconds", "600", "--http", "127.0.0.1:0", "--embedded-port", str(port)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | {"TMPDIR": str(tmp_path)}
    ) as demo:
        try:
            ports = re.findall(r"127\.0\.0\.1:(\d+)", demo.stdout.readline() + demo.stdout.readline())
            with urllib.request.urlopen(f"http://127.0.0.1:{ports[0]}/", timeout=30) as page:
                assert b"<html" in page.read()
        finally:
            demo.send_signal(ending)
        demo.communicate(timeout=60)
    wait_for(lambda: not is_listening(int(ports[0])))
    assert int(ports[1]) == port
    wait_for(lambda: not is_listening(port))
    assert ending == signal.SIGKILL or (demo.returncode, list(tmp_path.iterdir())) == (0, [])


def test_ctrl_c_ends_a_demo_that_is_still_loading_with_0(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, signal, sys\n"
        "def interrupt(event, details):\n"
        "    if event == 'import' and details[0] == 'arcwatch.monitor.demo.story':\n"
        "        os.kill(os.getpid(), signal.SIGINT)\n"
        "sys.addaudithook(interrupt)\n"
    )
    done = arcwatch("demo", "--http", "127.0.0.1:0", "--embedded-port", 0, env={"PYTHONPATH": str(tmp_path)})
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
