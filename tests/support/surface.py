"""Lists what is public in the installed arcwatch, a fact a line.

At a release, keep the list: `python tests/support/surface.py > tests/releases/VERSION/public.txt`.
"""

import inspect
import json
import socket
import subprocess
import sys
import tempfile
import time
import typing
import urllib.request
from pathlib import Path

import click
from prometheus_client.parser import text_string_to_metric_families

import arcwatch
from arcwatch.monitor.cli import main

_HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_ROUTES = (
    *("/", "/healthz", "/readyz", "/metrics", "/networks", "/networks/n/results?from=1&limit=1&wait=0"),
    *("/networks/n/state", "/networks/n/why?var=a", "/networks/n/repair?id=deadline:a"),
)


def commands(command=main, path="arcwatch"):
    yield f"command {path}"
    arguments = [parameter for parameter in command.params if isinstance(parameter, click.Argument)]
    for parameter in command.params:
        if parameter in arguments:
            name = f"argument{arguments.index(parameter) + 1}"
            yield f"command {path} {name}"
        else:
            name = max(parameter.opts, key=len)
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"flag {path} {flag}{'' if parameter.is_flag else ' VALUE'}"
            if parameter.envvar:
                yield f"variable {path} {name} {parameter.envvar}"
        for choice in getattr(parameter.type, "choices", ()):
            yield f"choice {path} {name} {choice}"
    for name in getattr(command, "commands", ()):
        yield from commands(command.commands[name], f"{path} {name}")


def python_names():
    for name in arcwatch.__all__:
        yield f"python {name}"
        value = getattr(arcwatch, name)
        if not inspect.isclass(value):
            continue
        yield from (f"python {name}.{field}" for field in inspect.get_annotations(value) if field[0] != "_")
        if typing.is_typeddict(value):
            continue
        for member, content in inspect.getmembers(value):
            if member[0] != "_" or member in ("__init__", "__aenter__"):
                yield f"python {name}.{member}"
                if inspect.isfunction(content):
                    yield from _parameters(f"python {name}.{member}", content)


def _parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = f" at {place}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        yield f"{name}({parameter.name}){where}"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}) is optional"


def routes_and_metrics():
    """Of a daemon with one network, which has an alert."""
    command = Path(sys.executable).parent / "arcwatch"
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        http, mqtt = (f"127.0.0.1:{probe.getsockname()[1]}" for probe in (one, other))
    events = (
        b'{"op":"declare","name":"a","kind":"point","window":[0,5]}\n{"op":"observe","var":"a","value":9}'
    )
    with tempfile.TemporaryDirectory() as data:
        flags = ["--data", data, "--http", http, "--embedded-port", mqtt.partition(":")[2]]
        with subprocess.Popen([command, "run", *flags], stderr=subprocess.DEVNULL) as daemon:
            try:
                while _get(http, "/readyz") is None:
                    assert daemon.poll() is None
                    time.sleep(0.05)
                send = [command, "send", "-", "--network", "n", "--wait", "--broker", f"mqtt://{mqtt}"]
                subprocess.run(send, input=events, check=True, capture_output=True)
                bodies = {route: _get(http, route) for route in _ROUTES}
            finally:
                daemon.terminate()
    for route, body in bodies.items():
        if body is not None:
            yield f"route {route}"
        if body is not None and route.startswith("/networks"):
            content = json.loads(body)
            yield from (f"route {route} {key}" for key in (content[0] if route == "/networks" else content))
    for family in text_string_to_metric_families(bodies["/metrics"]):
        for sample in family.samples:
            labels = (f"{key}={value}" for key, value in sorted(sample.labels.items()) if key != "le")
            yield " ".join(["metric", family.type, sample.name, *labels])


def _get(address, route):
    try:
        with _HTTP.open(f"http://{address}{route}", timeout=60) as response:
            return response.read().decode()
    except OSError:
        return None


def public_facts():
    return list(dict.fromkeys([*commands(), *python_names(), *routes_and_metrics()]))


if __name__ == "__main__":
    print("\n".join(public_facts()))
