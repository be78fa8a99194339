"""How smoothly the page scrolls through a job shop while its execution is reported.

    python benchmarks/page_scroll.py JOBSHOP_FILE [--screenshots FOLDER]

It sequences the shop greedily, gives each job a due time, and sends starts, ends and ticks, with some delays.
Meanwhile headless Chromium scrolls through all rows, a step in every frame, and times the frames.
"""

import argparse
import json
import random
import statistics
import sys
import tempfile
import threading
from collections import defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.browser import chromium
from support.command import output_of
from support.daemon import Daemon
from support.peer import Peer

EVENTS_PER_SECOND = 50
SECONDS = 20
TIGHT_JOBS = 3  # the first to finish have no slack, so they become late
SLACK = 2000
SCROLL = """async (seconds) => {
  const scroller = document.querySelector(".scroller");
  const frame = () => new Promise(requestAnimationFrame);
  const times = [await frame()];
  while (times.at(-1) - times[0] < seconds * 1000) {
    scroller.scrollTop = (scroller.scrollTop + 40) % (scroller.scrollHeight - scroller.clientHeight);
    times.push(await frame());
  }
  return times.slice(1).map((time, index) => time - times[index]);
}"""


def shift(path):
    """The plan's events, and the reports of its execution in order of time."""
    plan = [json.loads(line) for line in output_of("import", path).splitlines()]
    durations = {event["name"]: event["duration"] for event in plan if event["op"] == "declare"}
    machines = {event["task"]: event["resource"] for event in plan if event.get("type") == "uses"}
    jobs = defaultdict(list)
    for name in durations:
        jobs[name.partition("-")[0]].append(name)
    rng, reports, last_on, job_count = random.Random(1), [], {}, len(jobs)
    planned, actual = defaultdict(int), defaultdict(int)  # when each job and machine is free
    while jobs:
        job = min(jobs, key=lambda job: max(planned[job], planned[machines[jobs[job][0]]]))
        name = jobs[job].pop(0)
        machine = machines[name]
        planned[job] = planned[machine] = max(planned[job], planned[machine]) + durations[name]
        start = max(actual[job], actual[machine]) + (rng.randint(1, 40) if rng.random() < 0.03 else 0)
        end = actual[job] = actual[machine] = start + durations[name]
        reports += [(start, f"{name}.start"), (end, f"{name}.end")]
        if machine in last_on:
            order = {"type": "distance", "from": f"{last_on[machine]}.end", "to": f"{name}.start"}
            plan.append({"op": "add", "id": f"next:{name}", **order, "within": [0, None]})
        last_on[machine] = name
        if not jobs[job]:
            del jobs[job]
            due = planned[job] + (0 if len(jobs) >= job_count - TIGHT_JOBS else SLACK)
            plan.append({"op": "declare", "name": name, "kind": "task", "window": [0, due]})
    events = []
    for index, (time, ref) in enumerate(sorted(reports)):
        events.append({"op": "observe", "var": ref, "value": time})
        if index % 10 == 0:
            events.append({"op": "tick", "now": time})
    return plan, events


def feed(peer, events, stop):
    for event in events:
        if stop.wait(1 / EVENTS_PER_SECOND):
            return
        peer.publish("shop", "events", event)


def processor_seconds(devtools):
    metrics = devtools.send("Performance.getMetrics")["metrics"]
    return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobshop")
    parser.add_argument("--screenshots", type=Path)
    options = parser.parse_args()
    plan, events = shift(options.jobshop)
    with (
        tempfile.TemporaryDirectory() as folder,
        Daemon(folder) as daemon,
        Peer(daemon.broker, listen=False) as peer,
        chromium() as browser,
    ):
        peer.send("shop", plan)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(daemon.http)
        page.get_by_role("button", name="Expand").click(timeout=600_000)
        stop = threading.Event()
        feeder = threading.Thread(target=feed, args=(peer, events, stop))
        feeder.start()
        devtools = page.context.new_cdp_session(page)
        devtools.send("Performance.enable")
        before = processor_seconds(devtools)
        frames = page.evaluate(SCROLL, SECONDS)
        busy = processor_seconds(devtools) - before
        stop.set()
        feeder.join()
        median, p95, p99 = (statistics.quantiles(frames, n=100)[index] for index in (49, 94, 98))
        print(
            f"{len(frames) / SECONDS:.0f} frames a second while {page.inner_text('.seq')} events were shown"
        )
        print(f"ms a frame: median {median:.1f}, p95 {p95:.1f}, p99 {p99:.1f}, worst {max(frames):.1f}")
        print(f"the page's own thread used {1000 * busy / len(frames):.1f} ms of processor time a frame")
        if options.screenshots:
            page.screenshot(path=options.screenshots / "open.png")
            page.get_by_role("button", name="Collapse").click()
            page.screenshot(path=options.screenshots / "closed.png")
            page.keyboard.press("a")
            page.screenshot(path=options.screenshots / "conflict.png")


if __name__ == "__main__":
    main()
