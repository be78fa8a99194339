"""Describes the daemon's topics, and the messages on each, as an AsyncAPI 3 document."""

from typing import Any, Final, NamedTuple

from arcwatch.protocol import events, results
from arcwatch.protocol.schema.json_schema import Definitions, Schema

INTERFACE_VERSION: Final = "1"


class _Channel(NamedTuple):
    action: str  # as the daemon sees it
    summary: str
    messages: dict[str, Any]
    retained: bool = False


_PART: Final = {"Part": results.Part}
_CHANNELS: Final = {
    "{network}/events": _Channel(
        "receive", "Events. An array is a batch.", {"Event": events.Event, "Events": list[events.Event]}
    ),
    "{network}/questions": _Channel("receive", "Questions.", {"Question": events.Ask}),
    "{network}/deltas": _Channel(
        "send", "Each event's result, in seq order and at least once.", {"Result": results.Result} | _PART
    ),
    "{network}/alerts": _Channel("send", "Each change of an alert.", {"Alert": results.AlertMessage} | _PART),
    "{network}/warnings": _Channel(
        "send", "Each change of a warning.", {"Warning": results.WarningMessage} | _PART
    ),
    "{network}/answers": _Channel(
        "send",
        "Answers, unless an MQTT 5 question names a response topic.",
        {"Answer": results.Answer} | _PART,
    ),
    "{network}/status": _Channel("send", "The network at a glance.", {"Status": results.Status}, True),
    "_daemons/{name}": _Channel(
        "send", "Whether a daemon is online.", {"Daemon": results.DaemonStatus}, True
    ),
}
_PARAMETERS: Final = {
    "network": "One independent plan. Its first event creates it.",
    "name": "The daemon's name.",
}


def asyncapi_document(prefix: str) -> Schema:
    definitions = Definitions("#/components/schemas/")
    channels, operations = {}, {}
    for address, channel in _CHANNELS.items():
        name = address.replace("{network}/", "").replace("/{name}", "").lstrip("_")
        channels[name] = {
            "address": f"{prefix}/{address}",
            "parameters": {
                key: {"description": text} for key, text in _PARAMETERS.items() if f"{{{key}}}" in address
            },
            "messages": {
                key: {"payload": definitions.schema(kind)} for key, kind in channel.messages.items()
            },
        }
        operations[channel.action + name.title()] = {
            "action": channel.action,
            "summary": channel.summary,
            "channel": {"$ref": f"#/channels/{name}"},
            "bindings": {"mqtt": {"qos": 1, "retain": channel.retained}},
        }
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "arcwatch",
            "version": INTERFACE_VERSION,
            "description": "The daemon's MQTT interface. Every payload may also be MessagePack.",
        },
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "127.0.0.1:1883", "protocol": "mqtt"}},
        "channels": channels,
        "operations": operations,
        "components": {"schemas": dict(sorted(definitions.named.items()))},
    }
