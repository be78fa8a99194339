import json

from support.command import output_of
from support.daemon import Daemon
from support.driver import configure, read_stream
from support.peer import Peer
from support.plans import ROOT
from support.servers import Mosquitto

QUEUE = ROOT / "examples/queue"


def test_live_forecasts_and_warnings_are_those_of_replay_also_across_a_restart(tmp_path):
    morning = [configure(forecast_every="1h"), *read_stream(QUEUE / "morning.jsonl")]
    morning.insert(-1, {"op": "remove", "name": "4711"})  # so that its pace lives only in the snapshot
    afternoon = read_stream(QUEUE / "afternoon.jsonl")
    with Mosquitto(tmp_path) as broker, Peer(broker.url) as peer:
        for sent, events in ((0, morning), (len(morning), afternoon)):
            with Daemon(tmp_path, broker=broker.url, data=tmp_path / "data") as daemon:
                peer.send("mill", *events)
                live = peer.results("mill", sent + len(events))
                assert daemon.stop() == 0
    assert list((tmp_path / "data").glob("snapshots/*/*"))
    replayed = [
        json.loads(line) for line in output_of("replay", "-", events=morning + afternoon).splitlines()
    ]
    for field in ("forecast", "warnings"):
        assert [result.get(field) for result in live] == [result.get(field) for result in replayed]
    states = [warning["state"] for result in live for warning in result.get("warnings", [])]
    assert states == ["raised", "updated", "updated", "cleared"]
    assert json.loads(output_of("review", tmp_path / "data"))["warned_in_time"] == 1
