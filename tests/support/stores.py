"""Fixtures that give a test each kind of store, and a way to fill one with no broker."""

import json

import pytest

from arcwatch.monitor.daemon.engine_process.applier import Applier
from arcwatch.monitor.daemon.ipc.messages import Arrival
from arcwatch.monitor.daemon.settings import DaemonSettings
from support.servers import Postgres


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def location(request, tmp_path):
    if request.param == "sqlite":
        return str(tmp_path / "data")
    return request.getfixturevalue("postgres").new_database()


def leading_applier(store, share="main", **options):
    applier = Applier(store, DaemonSettings(data="", share=share), **options)
    applier.lead(store.begin_epoch(share))
    applier.advance([], {})
    return applier


def feed(applier, network, events, arrived_ms=1000):
    """Commits the events, counts them as published, and returns their results."""
    payloads = (event if isinstance(event, bytes) else json.dumps(event).encode() for event in events)
    items, results = [Arrival(network, payload, arrived_ms) for payload in payloads], []
    while items:
        report = applier.advance(items[:500], {})
        assert report.fault is None
        del items[: report.taken]
        results += [json.loads(publication.delta) for publication in report.publications]
    applier.advance([], {network: max((result["seq"] for result in results), default=0)})
    return results


def disk_bytes(store):
    if store.allows_standby:
        return store.query("SELECT pg_total_relation_size('arcwatch_journal')")[0][0]
    return store.query("PRAGMA page_count")[0][0] * store.query("PRAGMA page_size")[0][0]
