"""A socket for paho that reads and writes in large pieces. Alone, paho makes several calls a packet."""

import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_PIECE_BYTES = 1 << 16  # a larger one keeps the loop from its other work too long
_NOT_NOW = (BlockingIOError, InterruptedError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class Wire:
    """Towards paho it is a socket that never blocks a write. Its owner calls `fill` and `flush`."""

    def __init__(self, inner: Any) -> None:
        self.on_output: Callable[[], None] = lambda: None
        self._inner = inner  # a socket, a TLS socket, or paho's wrapper for WebSockets
        self._input = b""
        self._position = 0
        self._output = bytearray()
        self._piece = b""  # TLS and WebSockets must be offered the same bytes until they take them
        self._tcp = socket.socket(fileno=socket.dup(inner.fileno()))
        self._tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def recv(self, size: int) -> bytes:
        data = self._input[self._position : self._position + size]
        if not data:
            raise BlockingIOError
        self._position += len(data)
        return data

    def send(self, data: bytes) -> int:
        if not self._output:
            self.on_output()
        self._output += data
        return len(data)

    def fileno(self) -> int:
        return self._tcp.fileno()

    def setblocking(self, flag: bool) -> None:
        self._inner.setblocking(flag)

    def close(self) -> None:
        """paho is done, but what it wrote last may not have left yet: see `destroy`."""

    def destroy(self) -> None:
        self._tcp.close()
        self._inner.close()

    @property
    def has_input(self) -> bool:
        return self._position < len(self._input)

    @property
    def has_hidden_input(self) -> bool:
        """TLS may hold decrypted bytes of which the socket gives no sign."""
        return hasattr(self._inner, "pending") and bool(self._inner.pending())

    def discard_input(self) -> None:
        self._position = len(self._input)

    def fill(self) -> None:
        """Reads what there is. Raises OSError once the connection is over."""
        with suppress(*_NOT_NOW):
            self._input, self._position = self._inner.recv(_PIECE_BYTES), 0
            if not self._input:
                raise ConnectionResetError("the broker closed the connection")
        if hasattr(socket, "TCP_QUICKACK"):  # or a broker without TCP_NODELAY waits 40 ms for our ACK
            self._tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)

    def flush(self) -> bool:
        """Whether everything has left. Raises OSError once the connection is over."""
        with suppress(*_NOT_NOW):
            while self._piece or self._output:
                if not self._piece:
                    self._piece = bytes(self._output[:_PIECE_BYTES])
                    del self._output[:_PIECE_BYTES]
                sent = self._inner.send(self._piece)
                if not sent:
                    break
                self._piece = self._piece[sent:]
        return not (self._piece or self._output)
