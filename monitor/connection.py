"""Where the broker is and how to log in, the flags that say so, and the names of the topics."""

import functools
import os
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import unquote, urlsplit

import click

from arcwatch.monitor.tls import client_context
from arcwatch.protocol.errors import quote
from arcwatch.protocol.limits import MAX_NAME_LENGTH

if TYPE_CHECKING:
    import aiomqtt

DEFAULT_URL = "mqtt://127.0.0.1:1883"
DEFAULT_PREFIX = "arcwatch"
DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_MOST_TEXT_BYTES = 64_000  # of MQTT's 65,535, which leaves a prefix room for the rest of its topics

Channel = Literal["events", "questions", "deltas", "alerts", "warnings", "answers", "status"]
MqttVersion = Literal["3.1.1", "5"]


@dataclass(frozen=True)
class Topics:
    """The topics under one prefix."""

    prefix: str = DEFAULT_PREFIX

    def of(self, network: str, channel: Channel) -> str:
        """A network's topic; with the network "+", the filter for all of them."""
        return f"{self.prefix}/{network}/{channel}"

    def daemon(self, name: str) -> str:
        return f"{self.prefix}/_daemons/{name}"

    def parse(self, topic: str) -> tuple[str, str] | None:
        """The network and channel of a topic, or None if it is not a network's."""
        levels = topic.rsplit("/", 2)
        if len(levels) < 3 or levels[0] != self.prefix or levels[1] == "_daemons":
            return None
        return levels[1], levels[2]


def check_network(name: str) -> str:
    """Raises ValueError unless the name can be a level of a topic."""
    if not 0 < len(name) <= MAX_NAME_LENGTH or name == "_daemons" or _has_any(name, "/+#"):
        rule = f"1 to {MAX_NAME_LENGTH} characters, without / + # or control characters"
        raise ValueError(f"{quote(name)} cannot name a network in a topic: it needs {rule}")
    return name


def check_mqtt_text(what: str, text: str) -> str:
    """Raises ValueError, which does not quote the text, unless a packet can carry it."""
    try:
        if len(text.encode()) <= _MOST_TEXT_BYTES:
            return text
    except UnicodeError:
        raise ValueError(f"the {what} is not UTF-8") from None
    raise ValueError(f"the {what} is longer than {_MOST_TEXT_BYTES:,} bytes")


@dataclass(frozen=True)
class Broker:
    """One broker and the way in. The password is never shown."""

    scheme: str = "mqtt"
    host: str = "127.0.0.1"
    port: int = 1883
    path: str = "/mqtt"  # for WebSockets
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    key_password: str | None = field(default=None, repr=False)
    alpn: str | None = None
    client_id: str | None = None  # of a command or `Client`; None for a random one
    mqtt_version: MqttVersion = "3.1.1"
    topics: Topics = Topics()
    named: bool = True  # False if no URL was given, and this is the default one

    @staticmethod
    def from_url(
        url: str | None,
        *,
        prefix: str = DEFAULT_PREFIX,
        username: str | None = None,
        password: str | None = None,
        ca_file: str | None = None,
        cert_file: str | None = None,
        key_file: str | None = None,
        key_password: str | None = None,
        alpn: str | None = None,
        client_id: str | None = None,
        mqtt_version: MqttVersion = "3.1.1",
    ) -> "Broker":
        """Raises ValueError with the cause, which never quotes the URL: it may hold a password."""
        address = url or DEFAULT_URL
        try:
            parts = urlsplit(address if "://" in address else f"mqtt://{address}")
            port = parts.port
        except ValueError:
            raise ValueError("the broker's URL has an invalid host or port") from None
        scheme = {"tcp": "mqtt", "ssl": "mqtts", "tls": "mqtts"}.get(parts.scheme, parts.scheme)
        if scheme not in DEFAULT_PORTS or not parts.hostname:
            raise ValueError("the broker's URL must be mqtt://, mqtts://, ws:// or wss:// and then HOST:PORT")
        prefix = prefix.rstrip("/")
        if not prefix or _has_any(prefix, "+#"):
            raise ValueError("the prefix must not be empty, nor hold + # or control characters")
        broker = Broker(
            scheme=scheme,
            host=parts.hostname,
            port=port or DEFAULT_PORTS[scheme],
            path=(parts.path or "/mqtt") + (f"?{parts.query}" if parts.query else ""),
            username=username or unquote(parts.username or "") or None,
            password=password or unquote(parts.password or "") or None,
            ca_file=ca_file,
            cert_file=cert_file,
            key_file=key_file,
            key_password=key_password,
            alpn=alpn or None,
            client_id=check_mqtt_text("client id", client_id) if client_id else None,
            mqtt_version=mqtt_version,
            topics=Topics(prefix),
            named=bool(url),
        )
        if broker.password and not broker.username:
            raise ValueError("a password needs a user name")
        for what, text in (("prefix", prefix), ("user name", broker.username), ("password", broker.password)):
            check_mqtt_text(what, text or "")
        if key_file and not cert_file:
            raise ValueError("a key file needs its certificate file")
        if (ca_file or cert_file) and not broker.uses_tls:
            raise ValueError("certificates need a broker URL that begins with mqtts:// or wss://")
        if alpn and not broker.uses_tls:
            raise ValueError("ALPN needs a broker URL that begins with mqtts:// or wss://")
        if alpn and not (alpn.isascii() and len(alpn) < 256):
            raise ValueError("the ALPN name must be 1 to 255 ASCII characters")
        broker.tls_context()  # so that an unreadable certificate is reported now
        return broker

    @property
    def url(self) -> str:
        """The address without credentials, fit for a log."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}"

    @property
    def transport(self) -> Literal["tcp", "websockets"]:
        return "websockets" if self.scheme in ("ws", "wss") else "tcp"

    @property
    def uses_tls(self) -> bool:
        return self.scheme in ("mqtts", "wss")

    def tls_context(self) -> ssl.SSLContext | None:
        """Always verifies the broker's certificate and name."""
        if not self.uses_tls:
            return None
        return client_context(self.ca_file, self.cert_file, self.key_file, self.key_password, self.alpn)

    def client(self, **options: Any) -> "aiomqtt.Client":
        """An aiomqtt client for this broker, not yet connected. `options` go to its constructor."""
        import aiomqtt

        if self.transport == "tcp":  # paho's WebSocket wrapper takes no socket options
            options.setdefault("socket_options", [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)])
        return aiomqtt.Client(
            self.host,
            self.port,
            username=self.username,
            password=self.password,
            protocol=aiomqtt.ProtocolVersion.V5 if self.mqtt_version == "5" else aiomqtt.ProtocolVersion.V311,
            transport=self.transport,
            websocket_path=self.path if self.transport == "websockets" else None,
            tls_context=self.tls_context(),
            **options,
        )


def acknowledge_now(tcp: socket.socket) -> None:
    """Call it after reading, or a broker without TCP_NODELAY holds its next packet for 40 ms."""
    if hasattr(socket, "TCP_QUICKACK"):
        with suppress(OSError):  # it is closed
            tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)


def broker_options(
    broker_help: str = f"The broker: mqtt, mqtts, ws or wss://HOST:PORT.  [default: {DEFAULT_URL}]",
    has_own_client_id: bool = False,
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Adds the connection flags to a command, which receives them as one argument, `broker: Broker`."""
    file = click.Path(exists=True, dir_okay=False)
    options = [
        click.option("--broker", metavar="URL", help=broker_help),
        click.option("--prefix", default=DEFAULT_PREFIX, help="The first levels of every topic."),
        click.option("--username", help="The user name at the broker."),
        click.option(
            "--password-file", type=file, help="A file with the password. Or set ARCWATCH_PASSWORD."
        ),
        click.option("--ca-file", type=file, help="Trust this authority for TLS, instead of the system's."),
        click.option("--cert-file", type=file, help="A client certificate, in PEM."),
        click.option("--key-file", type=file, help="The certificate's key, if in a file of its own."),
        click.option(
            "--key-password-file",
            type=file,
            help="A file with the password of an encrypted key. Or set ARCWATCH_KEY_PASSWORD.",
        ),
        click.option("--alpn", metavar="NAME", help="The TLS protocol name that a broker on port 443 needs."),
        click.option(
            "--mqtt-version", type=click.Choice(["3.1.1", "5"]), default="3.1.1", help="The protocol."
        ),
    ]
    names = ["prefix", "username", "ca_file", "cert_file", "key_file", "alpn", "mqtt_version"]
    if not has_own_client_id:
        # Not ARCWATCH_CLIENT_ID: a command in the daemon's environment would end the daemon's session.
        envvar, purpose = "ARCWATCH_COMMAND_CLIENT_ID", "For a broker that admits only certain ids."
        options.append(click.option("--client-id", envvar=envvar, help=f"{purpose}  [default: a random one]"))
        names.append("client_id")

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def with_broker(*args: Any, broker: str | None, password_file: str | None, **flags: Any) -> None:
            settings = {name: flags.pop(name) for name in names}
            try:
                settings["password"] = _read_password(password_file, "ARCWATCH_PASSWORD")
                key_password_file = flags.pop("key_password_file")
                settings["key_password"] = _read_password(key_password_file, "ARCWATCH_KEY_PASSWORD")
                parsed = Broker.from_url(broker, **settings)
            except (ValueError, OSError) as error:
                raise click.UsageError(str(error)) from None
            command(*args, broker=parsed, **flags)

        return functools.reduce(lambda inner, option: option(inner), reversed(options), with_broker)

    return decorate


def _read_password(path: str | None, variable: str) -> str | None:
    if path is None:
        return os.environ.get(variable)
    try:
        return Path(path).read_text("utf-8-sig").rstrip("\r\n")
    except UnicodeError:
        raise ValueError(f"the password file {path} is not UTF-8") from None


def _has_any(text: str, forbidden: str) -> bool:
    return any(c in forbidden or c < " " or "\x7f" <= c <= "\x9f" or "\ud800" <= c <= "\udfff" for c in text)
