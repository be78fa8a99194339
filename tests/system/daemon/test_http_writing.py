import json

import pytest

from support.command import LATE_WELD, arcwatch
from support.daemon import Daemon
from support.peer import Peer

TOKENS = {"ARCWATCH_HTTP_TOKEN": "reads", "ARCWATCH_HTTP_WRITE_TOKEN": "writes"}
REPAIR = LATE_WELD[4]


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with (
        Daemon(tmp_path_factory.mktemp("writing"), "--encoding", "msgpack", env=TOKENS) as daemon,
        Peer(daemon.broker) as daemon.peer,
    ):
        for network in ("guarded", ".."):
            daemon.peer.send(network, *LATE_WELD[:4])
            daemon.peer.results(network, 4)
        yield daemon


def post(daemon, event, token="writes", path="/networks/guarded/events", **headers):
    headers = {"Content-Type": "application/json"} | {k.replace("_", "-"): v for k, v in headers.items()}
    headers |= {"Authorization": f"Bearer {token}"} if token else {}
    body = event if isinstance(event, bytes) else json.dumps(event).encode()
    status, reply = daemon.request(path, headers, "POST", body)
    return status, json.loads(reply)


def test_an_event_goes_through_the_log_once_and_its_result_is_the_reply(daemon):
    path, repair = "/network/events?network=..", REPAIR | {"event_id": "mine"}
    status, result = post(daemon, repair, path=path, Origin=daemon.http)
    assert (status, result["verdict"], result) == (200, "consistent", daemon.peer.results("..", 5)[-1])
    assert post(daemon, repair, path=path)[1]["outcome"] == "duplicate"
    status, result = post(daemon, {"op": "relax", "id": "nothing"}, path=path)
    assert (status, result["seq"], result["error"]["code"]) == (422, 6, "unknown_id")
    assert arcwatch("replay", daemon.data, "--network", "..").replies == daemon.peer.results("..", 6)
    watched = arcwatch(
        "watch", "--network", "..", "--from", 5, "--until", 6, "--broker", daemon.broker, env=TOKENS
    )
    assert [reply["seq"] for reply in watched.replies] == [5, 6]


@pytest.mark.parametrize(
    ("event", "options", "status"),
    [
        (REPAIR, {"token": None}, 401),
        (REPAIR, {"token": "guess"}, 401),
        (REPAIR, {"token": "reads"}, 403),
        (REPAIR, {"Origin": "http://127.0.0.1:1"}, 403),
        (REPAIR, {"Origin": "null"}, 403),
        (REPAIR, {"Sec_Fetch_Site": "same-site"}, 403),
        (REPAIR, {"Content_Type": "text/plain"}, 415),
        (REPAIR, {"path": "/networks/other/events"}, 404),
        ({"op": "reset"}, {}, 403),
        ([REPAIR], {}, 403),
        (b"{", {}, 400),
    ],
)
def test_what_may_not_be_written_leaves_no_trace(daemon, event, options, status):
    assert post(daemon, event, **options)[0] == status
    listed = json.loads(daemon.request("/networks", {"Authorization": "Bearer writes"})[1])
    assert [one["seq"] for one in listed if one["network"] != ".."] == [4]


def test_with_no_token_for_writing_nothing_writes(tmp_path):
    with Daemon(tmp_path) as daemon:
        for token in (None, "None"):
            status, reply = post(daemon, REPAIR, token)
            assert (status, "read-only" in reply["error"]["message"]) == (403, True)


def test_one_token_cannot_be_both(tmp_path):
    done = arcwatch("run", env=dict.fromkeys(TOKENS, "same"), cwd=tmp_path)
    assert (done.returncode, "must differ" in done.stderr) == (2, True)
