"""A proxy on loopback that gives a real broker one habit of another."""

import socket
import threading
from contextlib import suppress

from arcwatch.monitor.mqtt import packets
from arcwatch.monitor.mqtt.packets import Splitter, packet


class Quirk:
    """Override `upward` or `downward`. Each returns what to pass on, or None to hang up."""

    def __init__(self, broker):
        self._port = broker.port
        self._sockets = []

    def __enter__(self):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"mqtt://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        _close(self._listener, *self._sockets)

    def upward(self, first_byte, body, reply):
        """`reply` sends bytes to the client."""
        return packet(first_byte, body)

    def downward(self, first_byte, body):
        return packet(first_byte, body)

    def _accept(self):
        with suppress(OSError):
            while True:
                self._connect(self._listener.accept()[0])

    def _connect(self, client):
        server, lock = socket.create_connection(("127.0.0.1", self._port)), threading.Lock()
        self._sockets += [client, server]

        def reply(data):
            with lock:
                client.sendall(data)

        def relay(source, change, send):
            splitter = Splitter()
            with suppress(OSError):
                source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                while piece := source.recv(1 << 16):
                    for first_byte, body in splitter.take(piece):
                        if (data := change(first_byte, body)) is None:
                            raise ConnectionAbortedError
                        send(data)
            _close(client, server)

        upward = (client, lambda *given: self.upward(*given, reply), server.sendall)
        for arguments in (upward, (server, self.downward, reply)):
            threading.Thread(target=relay, args=arguments, daemon=True).start()


class StatesLimits(Quirk):
    """Its CONNACK has these properties, and no others."""

    def __init__(self, broker, properties):
        super().__init__(broker)
        self._properties = properties

    def downward(self, first_byte, body):
        return packet(first_byte, body[:2] + self._properties if first_byte == packets.CONNACK else body)


def published(first_byte, body):
    """The topic and packet id of a PUBLISH at QoS 1. Empty for any other packet."""
    if first_byte & 0xF6 != packets.PUBLISH | 2:
        return "", b""
    end = 2 + int.from_bytes(body[:2])
    return body[2:end].decode(), body[end : end + 2]


def _close(*sockets):
    for one in sockets:
        with suppress(OSError):
            one.shutdown(socket.SHUT_RDWR)
        one.close()
