import json
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote

import pytest

from arcwatch.monitor.daemon.main.metrics import MAX_NETWORK_LABELS
from support.daemon import Daemon
from support.peer import Peer
from support.servers import Mosquitto, program
from support.workload import not_before, point

ODD_NAME = 'Halle "1" {ü} %41 \\n?'
PATH = f"/networks/{quote(ODD_NAME, safe='')}"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("http")
    with Mosquitto(folder) as broker, Daemon(folder, broker=broker.url) as daemon, Peer(broker.url) as peer:
        peer.send(ODD_NAME, point("x"), not_before("x", 200_000, "late"), b"junk")
        peer.results(ODD_NAME, 3)
        yield daemon, peer


def test_http_gives_the_answers_that_mqtt_gives(running):
    daemon, peer = running
    for path, question in (
        ("state", {}),
        ("why?var=x", {"var": "x"}),
        ("repair?id=deadline:x", {"id": "deadline:x"}),
    ):
        answer = peer.ask(ODD_NAME, about=path.partition("?")[0], **question)
        assert "error" not in answer
        assert daemon.get(f"{PATH}/{path}") | {"meta": answer["meta"]} == answer


def test_a_late_subscriber_reads_results_from_a_seq_on(running):
    daemon, peer = running
    results = peer.results(ODD_NAME, 3)
    assert daemon.get(f"{PATH}/results") == {"results": results, "seq": 3, "first": 1}
    assert daemon.get(f"{PATH}/results?from=2&limit=1")["results"] == results[1:2]
    assert daemon.get(f"{PATH}/results?from=1e30&wait=0.01")["results"] == []


def test_a_long_poll_returns_with_the_next_result(running):
    daemon, peer = running
    peer.send("polled", point("a"))
    peer.results("polled", 1)
    with ThreadPoolExecutor() as pool:
        poll = pool.submit(daemon.get, "/networks/polled/results?from=2&wait=60")
        assert daemon.request("/healthz")[0] == 200
        peer.send("polled", point("b"))
        assert poll.result(50)["results"] == peer.results("polled", 2)[1:]


@pytest.mark.parametrize(
    ("path", "status", "code"),
    [
        ("/nope", 404, "unknown_route"),
        ("/networks/absent/state", 404, "unknown_name"),
        ("/networks/%00%ff/results", 404, "unknown_name"),
        (f"{PATH}/why?var=y", 404, "unknown_name"),
        (f"{PATH}/why", 400, "missing_field"),
        (f"{PATH}/results?from=x", 400, "invalid_value"),
        (f"{PATH}/results?limit=-1", 400, "invalid_value"),
        (f"{PATH}/results?wait=nan", 400, "invalid_value"),
    ],
)
def test_a_bad_request_gets_its_cause(running, path, status, code):
    got, body = running[0].request(path)
    assert (got, json.loads(body)["error"]["code"]) == (status, code)


def test_http_is_read_only(running):
    assert {
        running[0].request(f"{PATH}/state", method=method)[0] for method in ("POST", "PUT", "DELETE")
    } == {405}


def test_metrics_count_what_happened_pass_promtool_and_cap_users_labels(running):
    daemon, peer = running
    for index in range(MAX_NETWORK_LABELS + 10):
        peer.publish(f"n{index}", "events", point("x"))
    peer.results(f"n{index}", 1)
    text = daemon.request("/metrics")[1]
    checked = subprocess.run(
        [program("promtool"), "check", "metrics"], input=text, text=True, capture_output=True
    )
    assert (checked.returncode, checked.stdout + checked.stderr) == (0, "")
    assert text.count("\narcwatch_open_alerts{") == MAX_NETWORK_LABELS + 1
    assert daemon.metric("arcwatch_verdict") == daemon.metric("arcwatch_networks") > MAX_NETWORK_LABELS
    assert daemon.metric("arcwatch_verdict", network=ODD_NAME, verdict="inconsistent") == 1
    assert daemon.metric("arcwatch_open_alerts", network=ODD_NAME) == 1
    assert daemon.metric("arcwatch_events_total", outcome="rejected") == 1
    added = peer.results(ODD_NAME, 3)[1]
    assert daemon.metric("arcwatch_event_revisions_sum", op="add") == added["cost"]["revisions"]
    assert daemon.metric("arcwatch_event_seconds_count") == daemon.metric("arcwatch_events_total")


def test_the_manual_lists_exactly_the_metrics(running):
    served = set(
        re.findall(r"^# TYPE (arcwatch_(?!engine_process)\w+)", running[0].request("/metrics")[1], re.M)
    )
    manual = (Path(__file__).parents[3] / "docs" / "metrics.md").read_text()
    assert set(re.findall(r"^\| `(arcwatch_\w+)`", manual, re.M)) == served


def test_a_token_guards_everything_that_shows_a_plan(tmp_path, broker):
    (tmp_path / "token").write_text("s3cret\n")
    with Daemon(tmp_path, "--http-token-file", tmp_path / "token", broker=broker.url) as daemon:
        for path in ("/metrics", "/networks", "/networks/n/state", "/networks/n/results"):
            for wrong in ({}, {"Authorization": "Bearer s3cre"}, {"Authorization": "Bearer \xfc"}):
                assert daemon.request(path, wrong)[0] == 401
        assert daemon.request("/networks", {"Authorization": "Bearer s3cret"}) == (200, "[]")
        assert {daemon.request(path)[0] for path in ("/", "/healthz", "/readyz")} == {200}
        assert "s3cret" not in daemon.output()
