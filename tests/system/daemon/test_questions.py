"""Questions and the wall clock, beside the flow of events."""

import time

import pytest

from support.daemon import Daemon
from support.load import Load
from support.peer import Peer
from support.servers import Mosquitto
from support.waiting import wait_for
from support.workload import point, unbroken_run

# A search that lasts until the test lets it end.
SLOW_SEARCH = """
import os, sys, time
if "arcwatch.monitor.daemon.engine_process.server" in sys.orig_argv:
    import arcwatch.protocol.limits as limits
    limits.MAX_WAITING_QUESTIONS = 6
    from arcwatch.monitor.daemon.engine_process import answers

    def answer(processor, question, encode, answer=answers._answer):
        while question.get("about") == "solution" and not os.path.exists({gate!r}):
            time.sleep(0.05)
        if question.get("meta") == "crash":
            os._exit(1)
        return answer(processor, question, encode)

    answers._answer = answer
"""


def test_events_flow_unchanged_while_questions_are_searched_and_too_many_are_refused(tmp_path, broker, peer):
    load, gate = Load(peer, ["n"], 300), tmp_path / "gate"
    with Daemon(tmp_path, broker=broker.url, patch=SLOW_SEARCH.format(gate=str(gate))) as daemon:
        load.send(100)
        for meta in (0, 1, 2, 3, 4, "crash", "one too many"):
            peer.publish("n", "questions", {"op": "ask", "about": "solution", "meta": meta})
        load.check(daemon.data)
        assert peer.results("n", 300) == unbroken_run("n", load.events["n"])[0]
        [refusal] = peer.heard("n", "answers")
        assert refusal["meta"] == "one too many" and "limit of 6 waiting" in refusal["error"]["message"]
        assert peer.ask("n", about="state")["seq"] == 300
        gate.touch()
        wait_for(lambda: len(peer.heard("n", "answers")) == 8)
        answers = {answer["meta"]: answer for answer in peer.heard("n", "answers")}
        assert (answers[0]["seq"], answers[0]["status"]) == (100, "found")
        assert answers["crash"]["error"]["code"] == "internal_error"


def test_a_bad_question_gets_one_answer_and_is_not_logged(tmp_path, broker, peer):
    with Daemon(tmp_path, broker=broker.url) as daemon:
        bad = [b"\xff", {"op": "ask"}, {"op": "ask", "about": []}, point("x")]
        bad += [{"op": "ask", "about": "solution", "seconds": seconds} for seconds in (-1, [], 10**400)]
        for question in bad:
            peer.publish("n", "questions", question)
        wait_for(lambda: len(peer.heard("n", "answers")) == len(bad))
        assert "internal_error" not in {answer["error"]["code"] for answer in peer.heard("n", "answers")}
        assert daemon.get("/networks") == []


def now_ms():
    return int(time.time() * 1000)


def test_a_deadline_that_passes_during_downtime_raises_its_alert_after_the_backlog(tmp_path):
    with (
        Mosquitto(tmp_path, "max_inflight_messages 5", tuned=False) as broker,
        Daemon(tmp_path, "--mqtt-version", "3.1.1", broker=broker.url) as daemon,
        Peer(broker.url) as peer,
    ):
        due = now_ms() + 1500
        peer.send("n", *(point(name, (0, due), tracked=True) for name in ("late", "reported")))
        # Until then no tick can raise an alert, however slowly this test runs.
        peer.send("n", {"op": "configure", "clock": "wall", "grace": "1h", "tick_every": 100})
        peer.results("n", 3)
        assert daemon.stop() == 0
        peer.send("n", {"op": "configure", "grace": 0})
        peer.send("busy", *(point(f"p{index}") for index in range(800)))
        peer.send("n", {"op": "observe", "var": "reported", "value": due - 5})
        wait_for(lambda: now_ms() > due)
        daemon.start()
        wait_for(lambda: peer.heard("n", "alerts"), "the alert")
        assert daemon.get("/networks")[1]["alerts"] == ["deadline:late"]
        assert {alert["id"] for alert in peer.heard("n", "alerts")} == {"deadline:late"}


@pytest.mark.parametrize("access", ["", "topic deny arcwatch/_daemons/main/clock"])
def test_an_overdue_alert_needs_no_message_and_ticks_stop_when_they_change_nothing(tmp_path, access):
    (tmp_path / "acl").write_text(f"topic readwrite arcwatch/#\n{access}\n")
    with (
        Mosquitto(tmp_path, f"acl_file {tmp_path}/acl") as broker,
        Daemon(tmp_path, broker=broker.url) as daemon,
        Peer(broker.url) as peer,
    ):
        wall = {"op": "configure", "clock": "wall", "tick_every": 50}
        peer.send("done", wall, point("x", (0, None), tracked=True), {"op": "observe", "var": "x"})
        peer.send("n", wall, point("x", (0, now_ms() + 300), tracked=True))
        assert wait_for(lambda: peer.heard("n", "alerts"))[0]["id"] == "deadline:x"
        assert daemon.get("/networks/done/state")["seq"] <= 4
