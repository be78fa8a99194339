import pytest

from support.command import LATE_WELD, arcwatch
from support.daemon import Daemon
from support.notifying import Alertmanager, Notify, Webhook
from support.peer import Peer
from support.servers import Mosquitto, free_port
from support.waiting import wait_for

AT_ONCE = "wait = 0\ncalm = 0\n"
LOCAL = {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}


def late(name):
    return {"op": "declare", "name": name, "kind": "task", "window": [0, 10], "duration": 15}


def mended(name):
    return {"op": "relax", "id": f"deadline:{name}"}


def told(messages):
    return [(message["state"], case["name"]) for message in messages for case in message["cases"]]


@pytest.fixture
def hook():
    with Webhook() as hook:
        yield hook


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """A daemon with its embedded broker. Each test has a network of its own."""
    with Daemon(tmp_path_factory.mktemp("plant")) as daemon, Peer(daemon.broker) as daemon.peer:
        yield daemon


def test_nothing_is_missed_or_repeated_through_kills_and_a_receiver_that_is_down(tmp_path, hook):
    settings = f'{AT_ONCE}[receivers.leads]\nwebhook = "{hook.url}/hush"\ntoken = "${{KEY}}"'
    with (
        Mosquitto(tmp_path) as broker,
        Daemon(tmp_path, broker=broker.url) as daemon,
        Peer(broker.url) as peer,
    ):
        peer.send("line", late("past"), mended("past"), *LATE_WELD[:4])
        peer.results("line", 6)
        with Notify(tmp_path, settings, broker.url, env={"KEY": "hush too"}) as notify:
            (first,) = hook.first(1)
            assert first["title"] == "paint will be late by at least 7 (line)"
            assert first["cases"][0]["url"] == f"{daemon.http}/#network=line&alert=deadline%3Apaint"
            assert peer.results("line", 6)[-1]["alerts"][0]["message"] in first["body"]
            assert hook.headers[0]["Authorization"] == "Bearer hush too"
            notify.wait_until(lambda: "told leads" in notify.output(), "the log")

            notify.kill()
            peer.send("line", late("brief"), mended("brief"), LATE_WELD[4])
            peer.send("new", late("first"), mended("first"), late("second"))
            peer.results("line", 9), peer.results("new", 3)
            hook.status = 503
            notify.start()
            wait_for(lambda: hook.refused >= 2)
            hook.status = 200
            assert sorted(told(hook.first(5)[1:])) == [
                ("over", "brief"),
                ("over", "first"),
                ("over", "paint"),
                ("raised", "second"),
            ]

            daemon.kill()
            assert hook.first(6)[-1]["title"] == "arcwatch is not watching the plan"
            peer.send("line", late("meanwhile"))
            daemon.start()
            assert sorted(told(hook.first(8)[6:])) == [("over", "daemon"), ("raised", "meanwhile")]
            assert notify.stop() == 0
            assert len(hook.messages) == 8
            assert "HTTP 503" in notify.output() and "hush" not in notify.output()


def test_alertmanager_shows_an_alert_silences_it_while_it_is_acknowledged_and_resolves_it(
    tmp_path, plant, hook
):
    with Alertmanager(tmp_path, hook) as manager:
        settings = f'{AT_ONCE}networks = "managed"\n[receivers.a]\nalertmanager = "{manager.url}/"'
        with Notify(tmp_path, settings, plant.broker):
            plant.peer.send("managed", {"op": "tick", "now": 1}, late("cut"))
            (alert,) = wait_for(manager.alerts)
            assert alert["labels"].items() >= {"alertname": "ArcwatchAlert", "order": "cut"}.items()
            assert alert["annotations"]["summary"] == "cut will be late by at least 5"
            assert alert["generatorURL"] == f"{plant.http}/#network=managed&alert=deadline%3Acut"
            assert hook.first(1)[0]["status"] == "firing"

            flags = ["--network", "managed", "--broker", plant.broker, "--by", "Kim", "--note", "<b>on it"]
            (result,) = arcwatch("acknowledge", "deadline:cut", "--for", 5, *flags).replies
            entry = {"by": "Kim", "note": "<b>on it", "until": 6, "at": 1}
            assert result["acknowledged"] == {"deadline:cut": entry}
            wait_for(lambda: manager.alerts()[0]["status"]["state"] == "suppressed")
            plant.peer.send("managed", {"op": "tick", "now": 6})
            wait_for(lambda: manager.alerts()[0]["status"]["state"] == "active")

            plant.peer.send("managed", mended("cut"))
            assert hook.first(2)[1]["status"] == "resolved"
            assert manager.alerts() == []


def test_a_warning_that_is_open_at_the_first_start_is_sent_and_so_is_its_end(tmp_path, plant, hook):
    job = {"op": "declare", "kind": "task", "work": 100, "tracked": True}
    plan = [{"op": "configure", "unit": "min"}, {"op": "resource", "name": "mill", "dispatch": "fifo"}]
    for name, window in (("first", [0, None]), ("urgent", [1, 120])):
        plan += [job | {"name": name, "window": window, "group": name}]
        plan += [{"op": "add", "id": name, "type": "uses", "task": name, "resource": "mill"}]
    plant.peer.send("queue", plan, {"op": "forecast"})
    [warning] = plant.peer.results("queue", 2)[1]["warnings"]
    with Notify(tmp_path, f'{AT_ONCE}networks = "queue"\nreceivers.a.webhook = "{hook.url}"', plant.broker):
        [case] = hook.first(1)[0]["cases"]
        assert (case["kind"], case["risk"], case["resources"]) == ("warning", warning["risk"], ["mill"])
        assert case["late_ms"] == (warning["expected"] - 120) * 60_000
        plant.peer.send("queue", {"op": "remove", "group": "urgent"})
        assert hook.first(2)[1]["title"] == "Over: urgent was taken out of the plan (queue)"


def test_acknowledging_what_is_not_open_fails_and_creates_no_network(plant):
    plant.peer.send("typos", late("cut"))
    for id, network, status, cause in [
        ("deadline:cat", "typos", 1, "did you mean"),
        ("x", "tpyos", 2, "no events"),
    ]:
        done = arcwatch("acknowledge", id, "--network", network, "--broker", plant.broker)
        assert (done.returncode, cause in done.stdout + done.stderr) == (status, True)
    assert plant.peer.heard("tpyos") == []


def test_markup_in_a_name_stays_text_through_apprise(tmp_path, plant):
    with Webhook() as mail, Webhook() as chat:
        settings = f"""{AT_ONCE}networks = "marked"
            receivers.mail.apprise = "json://{mail.address}/?format=html"
            receivers.chat.apprise = "json://{chat.address}/?format=markdown"
        """
        with Notify(tmp_path, settings, plant.broker):
            plant.peer.send("marked", late("<img src=x> [pay](here) @all"))
            (as_html,), (as_markdown,) = mail.first(1), chat.first(1)
    assert "&lt;img" in as_html["message"] and "<img" not in as_html["message"]
    assert r"\[pay\]" in as_markdown["message"] and "@all" not in as_markdown["message"]
    assert as_html["title"] == "an order will be late by at least 5 (marked)"


def test_a_trial_says_which_receivers_took_it_and_shows_no_secret(tmp_path, hook):
    absent = f"user:hush@127.0.0.1:{free_port()}/hush"
    (tmp_path / "notify.toml").write_text(f"""
        receivers.good.webhook = "{hook.url}"
        receivers.absent.webhook = "http://{absent}"
        receivers.chat.apprise = "json://{absent}"
    """)
    done = arcwatch("notify", "--settings", tmp_path / "notify.toml", "--trial", env=LOCAL)
    assert (done.returncode, told(hook.messages)) == (1, [("trial", "trial")])
    assert "told good" in done.stderr and "absent: it cannot be reached: Connection refused" in done.stderr
    assert "cannot tell chat" in done.stderr and "hush" not in done.stdout + done.stderr
