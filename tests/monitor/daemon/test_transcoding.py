import pytest

from arcwatch.monitor.daemon.ipc.messages import ENCODERS, Publication
from arcwatch.monitor.daemon.main import transcoding
from arcwatch.monitor.store.records import Entry, pack_result


@pytest.mark.parametrize("encoding", ENCODERS)
@pytest.mark.parametrize(
    "meta", [None, -(10**30), 1.5, [], {}, {"alerts": [{"a": [10**30]}]}, ["ü"] * 70_000], ids=range(7)
)
def test_a_result_that_is_read_member_by_member_gives_the_same_bytes(encoding, meta, monkeypatch):
    monkeypatch.setattr(transcoding, "_WHOLE_BYTES", 0)
    alerts = [{"id": f"a{index}", "state": "raised", "conflict": ["x", "y"]} for index in range(20)]
    result = {
        "network": "n",
        "seq": 7,
        "changes": {"x": [[1, None]], "y": None},
        "alerts": alerts,
        "meta": meta,
    }
    result |= {"updates": "brief", "warnings": alerts[:2]} if meta else {}
    entry, encode = Entry("n", 7, 0, b"", None, pack_result(result)), ENCODERS[encoding]
    assert transcoding.publication_of(entry, encode) == Publication.of(result, 7, encode)
