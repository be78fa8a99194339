"""The flags of `arcwatch run`, other than the broker's."""

from dataclasses import dataclass, field
from typing import Literal

from arcwatch.monitor.store.records import MAIN_SHARE
from arcwatch.monitor.store.retention import Retention

Encoding = Literal["json", "msgpack"]


@dataclass(frozen=True)
class DaemonSettings:
    data: str = field(repr=False)  # a URL may hold a password
    share: str = MAIN_SHARE
    name: str = MAIN_SHARE
    client_id: str | None = None
    take_over: bool = False
    encoding: Encoding = "json"
    max_message_bytes: int = 256_000_000
    http: tuple[str, int] = ("127.0.0.1", 9780)
    http_may_move: bool = False  # to a free port, if nobody asked for this one
    http_token: str | None = field(default=None, repr=False)
    http_write_token: str | None = field(default=None, repr=False)
    embedded_port: int = 1883
    snapshot_every: int = 20_000
    retention: Retention = field(default_factory=Retention)
    lease_seconds: float = 5
    event_timeout: float = 300
    log_level: str = "info"
    log_format: str = "auto"
