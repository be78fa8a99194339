"""The public Python names of arcwatch. Everything in its subpackages is internal."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Alert", "Answer", "Client", "Event", "Network", "Result", "State", "Update"]

if TYPE_CHECKING:
    from arcwatch.monitor.client.client import Client, Update
    from arcwatch.monitor.offline.embedded import Network
    from arcwatch.protocol.events import Event
    from arcwatch.protocol.fold import State
    from arcwatch.protocol.results import Alert, Answer, Result
else:
    # Imported on first use: every run of the command passes through this file.
    _HOMES = {
        "Alert": "protocol.results",
        "Answer": "protocol.results",
        "Client": "monitor.client.client",
        "Event": "protocol.events",
        "Network": "monitor.offline.embedded",
        "Result": "protocol.results",
        "State": "protocol.fold",
        "Update": "monitor.client.client",
    }

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'arcwatch' has no attribute {name!r}")
        return getattr(import_module(f"arcwatch.{_HOMES[name]}"), name)

    def __dir__():
        return __all__
