"""`arcwatch run` as a process."""

import json
import os
import tempfile
import urllib.error
import urllib.request
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from support.command import ARCWATCH
from support.servers import Server, free_port

_HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Daemon(Server):
    """Ready on entry, unless `ready=False`. With no `broker`, `.broker` is its embedded one.

    `patch` is Python source that runs first in each of its processes, to plant a bug or lower a limit.
    """

    def __init__(self, folder, *flags, broker=None, data=None, ready=True, env=None, patch=None):
        self.folder = Path(tempfile.mkdtemp(prefix="daemon-", dir=folder))
        self.log = self.folder / "log"
        self.data = data or self.folder / "data"
        self.http = f"http://127.0.0.1:{free_port()}"
        self.broker = broker or f"mqtt://127.0.0.1:{free_port()}"
        where = ["--broker", broker] if broker else ["--embedded-port", self.broker.rpartition(":")[2]]
        self.flags = [*where, "--http", self.http.removeprefix("http://"), *flags]
        self.env = dict(env or {})
        self.patch = patch
        self._ready = ready

    def start(self, ready=None):
        env = os.environ | self.env
        if self.patch:
            (self.folder / "sitecustomize.py").write_text(self.patch)
            env["PYTHONPATH"] = os.pathsep.join(filter(None, [str(self.folder), env.get("PYTHONPATH")]))
        self.launch([ARCWATCH, "run", "--data", self.data, *self.flags], env=env)
        if self._ready if ready is None else ready:
            self.wait_until_ready()
        return self

    def wait_until_ready(self):
        self.wait_until(lambda: self.request("/readyz")[0] == 200, "the daemon to be ready")

    def wait_until_not_ready(self, cause):
        self.wait_until(lambda: cause in self.request("/readyz")[1], f"/readyz to say {cause!r}")
        assert self.request("/readyz")[0] == 503

    def request(self, path, headers=None, method="GET", body=None):
        """The status and the body, or 0 if it does not listen."""
        request = urllib.request.Request(self.http + path, body, headers or {}, method=method)
        try:
            with _HTTP.open(request, timeout=90) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read().decode()
        except OSError:
            return 0, ""

    def get(self, path):
        status, body = self.request(path)
        assert status == 200, (status, body)
        return json.loads(body)

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        families = text_string_to_metric_families(self.request("/metrics")[1])
        samples = [sample for family in families for sample in family.samples if sample.name == name]
        assert samples, f"there is no metric {name}"
        return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())

    def logs(self, event=None):
        lines = [
            json.loads(line)
            for line in self.output().splitlines()
            if line.startswith("{") and line.endswith("}")
        ]
        return [line for line in lines if event in (None, line["event"])]

    def engine_pid(self):
        return self.logs("leading")[-1]["engine_pid"]
