"""The protobuf messages of Sparkplug B, with only the fields that are read.

A nested message is declared as bytes and parsed on demand. So it can be counted before memory is spent on it:
two bytes of input make an empty metric.
"""

from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from arcwatch.protocol.errors import Rejection

_SCALARS = ("uint32 int", "uint64 long", "float float", "double double", "bool boolean", "bytes string")


def _value(first: int, *more: str) -> dict[int, str]:
    return {number: f"oneof {field}" for number, field in enumerate((*_SCALARS, *more), first)}


_MESSAGES = {
    "Payload": {1: "uint64 timestamp", 2: "repeated bytes metrics", 3: "uint64 seq"},
    "Metric": {
        1: "bytes name",
        2: "uint64 alias",
        3: "uint64 timestamp",
        4: "uint32 datatype",
        5: "bool is_historical",
        7: "bool is_null",
        9: "bytes properties",
        **_value(10, "bytes bytes", "bytes dataset", "bytes template"),
    },
    "Template": {2: "repeated bytes metrics", 5: "bool is_definition"},
    "DataSet": {2: "repeated bytes columns", 3: "repeated uint32 types", 4: "repeated bytes rows"},
    "Row": {1: "repeated bytes elements"},
    "Element": _value(1),
    "PropertySet": {1: "repeated bytes keys", 2: "repeated bytes values"},
    "Property": _value(3),
}


def _classes() -> dict[str, Any]:
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto", syntax="proto2")
    kinds: Any = descriptor_pb2.FieldDescriptorProto
    for name, fields in _MESSAGES.items():
        message = file.message_type.add(name=name)
        for number, line in fields.items():
            *label, kind, field_name = line.split()
            field = message.field.add(
                name=field_name, number=number, type=kinds.Type.Value(f"TYPE_{kind.upper()}")
            )
            field.label = kinds.LABEL_REPEATED if label == ["repeated"] else kinds.LABEL_OPTIONAL
            if label == ["oneof"]:
                field.oneof_index = 0
        if any(line.startswith("oneof") for line in fields.values()):
            message.oneof_decl.add(name="value")
    pool: Any = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return {name: message_factory.GetMessageClass(pool.FindMessageTypeByName(name)) for name in _MESSAGES}


CLASSES = _classes()


def parse(kind: str, data: bytes) -> Any:
    try:
        return CLASSES[kind].FromString(data)
    except DecodeError:
        raise Rejection("malformed", f"the payload is not Sparkplug B: a {kind} is broken") from None
