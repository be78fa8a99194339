"""`arcwatch notify` as a process, and receivers for it on loopback."""

import json
import os
import tempfile
import threading
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from support.command import ARCWATCH
from support.servers import Server, free_port, is_listening, program
from support.waiting import wait_for


class Notify(Server):
    def __init__(self, folder, settings, broker, *flags, env=None):
        self.folder = Path(tempfile.mkdtemp(prefix="notify-", dir=folder))
        self.log, self.state = self.folder / "log", self.folder / "state.json"
        (self.folder / "notify.toml").write_text(settings)
        self.flags = [
            "--settings",
            self.folder / "notify.toml",
            "--state",
            self.state,
            "--broker",
            broker,
            *flags,
        ]
        self._env = os.environ | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"} | (env or {})
        self._starts = 0

    def start(self):
        self.launch([ARCWATCH, "notify", *self.flags], env=self._env)
        self._starts += 1
        self.wait_until(lambda: self.output().count("notifying of") == self._starts, "the notifier")
        return self


class Webhook:
    """Keeps what is posted to it while its `status` is 200."""

    def __init__(self):
        self.messages, self.headers, self.refused, self.status = [], [], 0, 200
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), hook.status
                if status == 200:
                    hook.headers.append(self.headers)
                    hook.messages.append(body)
                else:
                    hook.refused += 1
                self.send_response(status)
                self.end_headers()

            def do_GET(self):
                self.send_response(200)
                self.send_header("Content-Type", "text/html")
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"127.0.0.1:{self._server.server_port}"
        self.url = f"http://{self.address}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def first(self, count):
        wait_for(lambda: len(self.messages) >= count, lambda: f"{count} messages: {self.messages}")
        return self.messages[:count]


class Alertmanager(Server):
    """It passes what fires and what is resolved on to `hook`."""

    def __init__(self, folder, hook):
        self.folder = Path(tempfile.mkdtemp(prefix="alertmanager-", dir=folder))
        self.log, self.port = self.folder / "log", free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        route = {"receiver": "hook", "group_by": ["..."], "group_wait": "0s", "group_interval": "1s"}
        receiver = {"name": "hook", "webhook_configs": [{"url": hook.url, "send_resolved": True}]}
        (self.folder / "settings.yml").write_text(json.dumps({"route": route, "receivers": [receiver]}))

    def start(self):
        flags = [f"--config.file={self.folder}/settings.yml", f"--storage.path={self.folder}"]
        addresses = [f"--web.listen-address=127.0.0.1:{self.port}", "--cluster.listen-address="]
        self.launch([program("prometheus-alertmanager"), *flags, *addresses])
        self.wait_until(lambda: is_listening(self.port), "Alertmanager")
        return self

    def alerts(self):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"{self.url}/api/v2/alerts") as reply:
            return json.load(reply)
