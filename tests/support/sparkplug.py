"""A simulated Sparkplug B edge node. It writes protobuf's bytes itself, and so checks the schema."""

import struct

from support.bridges import START

INT8, INT16, INT32, INT64, UINT32, UINT64, FLOAT, DOUBLE, BOOLEAN, STRING = 1, 2, 3, 4, 7, 8, 9, 10, 11, 12
DATA_SET, TEMPLATE = 16, 19


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def field(number, value):
    if value is None:
        return b""
    if isinstance(value, float):
        return varint(number << 3 | 1) + struct.pack("<d", value)
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    data = value.encode() if isinstance(value, str) else value
    return varint(number << 3 | 2) + varint(len(data)) + data


def metric(name=None, alias=None, datatype=None, value=b"", time_ms=None):
    """`value` is fields that are written already."""
    return field(1, name) + field(2, alias) + field(3, time_ms) + field(4, datatype) + value


def payload(metrics, seq=None, second=0):
    return field(1, START + 1000 * second) + b"".join(field(2, one) for one in metrics) + field(3, seq)


class Node:
    """It has one device, `lathe`, as examples/machines/sparkplug.toml reads it."""

    def __init__(self):
        self.session = self.seq = -1
        self.values = {"State": 0, "Job/Order": "4711", "Job/Operation": 20, "Temperature": 20}
        self._aliases = {}

    def birth(self, second):
        """Each has other aliases."""
        self.session, self.seq = self.session + 1, -1
        names = list(self.values)
        self._aliases = {name: (index + self.session) % len(names) + 1 for index, name in enumerate(names)}
        return self.rebirth(second)

    def rebirth(self, second):
        self.seq = -1
        metrics = [
            metric(name, self._aliases[name], STRING if isinstance(value, str) else INT16, _value(value))
            for name, value in self.values.items()
        ]
        return [self._message("NBIRTH", [self._session()], second), self._message("DBIRTH", metrics, second)]

    def data(self, second, changes):
        self.values |= changes
        metrics = [metric(alias=self._aliases[name], value=_value(value)) for name, value in changes.items()]
        return self._message("DDATA", metrics, second)

    def device_death(self, second):
        return self._message("DDEATH", [], second)

    def will(self):
        return "spBv1.0/plant/NDEATH/edge", payload([self._session()])

    def _session(self):
        return metric("bdSeq", None, UINT64, field(11, self.session))

    def _message(self, kind, metrics, second):
        self.seq = (self.seq + 1) % 256
        device = "/lathe" if kind.startswith("D") else ""
        return f"spBv1.0/plant/{kind}/edge{device}", payload(metrics, self.seq, second)


def _value(value):
    return field(15, value) if isinstance(value, str) else field(10, value % 2**32)
