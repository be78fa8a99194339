import pytest

from support.peer import Peer
from support.servers import Mosquitto


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as server:
        yield server


@pytest.fixture
def peer(broker):
    with Peer(broker.url) as client:
        yield client
