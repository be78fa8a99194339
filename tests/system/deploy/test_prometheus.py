"""The shipped scrape settings, rules and dashboard, in a real Prometheus that scrapes the demo."""

import json
import re
import signal
import subprocess
import urllib.request
from pathlib import Path
from urllib.parse import urlencode

import yaml

from support.daemon import ARCWATCH
from support.servers import Server, free_port, program

DEPLOY = Path(__file__).parents[3] / "deploy"
RULES = yaml.safe_load((DEPLOY / "prometheus/rules.yml").read_text())
DASHBOARD = json.loads((DEPLOY / "grafana/dashboards/arcwatch.json").read_text())
GRAFANA_VARIABLES = {"$instance": ".*", "$__rate_interval": "1m", "$__range": "1h"}


def fetch(address, otherwise):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as reply:
            return json.load(reply)
    except OSError:
        return otherwise


class Demo(Server):
    def __init__(self, folder):
        self.log = folder / "demo.log"
        self.address = f"127.0.0.1:{free_port()}"

    def start(self):
        self.launch([ARCWATCH, "demo", "--seconds", 12, "--http", self.address])
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGCONT)
        self.stop()

    def is_late(self):
        return any(
            status["verdict"] == "inconsistent" for status in fetch(f"http://{self.address}/networks", [])
        )


class Prometheus(Server):
    """With the shipped settings, but for the target's port and a quicker pace."""

    def __init__(self, folder, target):
        self.folder, self.log = folder, folder / "prometheus.log"
        self.address = f"127.0.0.1:{free_port()}"
        settings = (DEPLOY / "prometheus/prometheus.yml").read_text()
        (folder / "prometheus.yml").write_text(
            settings.replace("127.0.0.1:9780", target).replace(": 5s", ": 250ms")
        )
        (folder / "rules.yml").symlink_to(DEPLOY / "prometheus/rules.yml")

    def start(self):
        self.launch(
            [
                program("prometheus"),
                "--config.file=prometheus.yml",
                "--storage.tsdb.path=data",
                f"--web.listen-address={self.address}",
            ],
            cwd=self.folder,
        )
        self.wait_until(lambda: self.values("up"), "the first attempt to scrape")
        return self

    def values(self, query):
        """Those that a graph of the last minute would show."""
        address = f"http://{self.address}/api/v1/query?{urlencode({'query': f'({query})[1m:250ms]'})}"
        series = fetch(address, {"data": {"result": []}})["data"]["result"]
        return [value for one in series for _, value in one["values"] if value != "NaN"]


def dashboard_queries():
    for panel in DASHBOARD["panels"]:
        for target in panel["targets"]:
            yield re.sub(r"\$\w+", lambda variable: GRAFANA_VARIABLES[variable[0]], target["expr"])


def test_the_demo_feeds_every_dashboard_query_and_rule_and_its_late_plan_fires(tmp_path):
    demo = Demo(tmp_path)
    with Prometheus(tmp_path, demo.address) as prometheus, demo:
        firing = 'ALERTS{alertname="ArcwatchPlanInconsistent", alertstate="firing", network="shop"}'
        demo.wait_until(demo.is_late, "the demo's alert")
        demo.process.send_signal(signal.SIGSTOP)  # holds the story, not its daemon, so no scrape can miss it
        prometheus.wait_until(lambda: prometheus.values(firing), "the rule to fire")
        demo.process.send_signal(signal.SIGCONT)
        assert f"http://{demo.address}/" in demo.output()
        for query in [*dashboard_queries(), *set(re.findall(r"arcwatch_\w+", str(RULES)))]:
            prometheus.wait_until(lambda query=query: prometheus.values(query), f"data from {query}")


def test_every_rule_passes_its_promtool_cases():
    cases = DEPLOY / "prometheus/rules.test.yml"
    subprocess.run([program("promtool"), "test", "rules", cases], check=True)
    checks = [
        check for case in yaml.safe_load(cases.read_text())["tests"] for check in case["alert_rule_test"]
    ]
    seen_firing = {check["alertname"] for check in checks if "exp_alerts" in check}
    assert seen_firing == {rule["alert"] for group in RULES["groups"] for rule in group["rules"]}
