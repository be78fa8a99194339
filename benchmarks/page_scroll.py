"""How smoothly the page scrolls through a large shop while it is reported on.

    python benchmarks/page_scroll.py [--events FILE] [--centres 150]

The shop is the simulated one or a recording, from the moment at which it has the most open operations.
Headless Chromium scrolls through all rows, a step in every frame, and times the frames.
"""

import argparse
import statistics
import sys
import tempfile
import threading
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
sys.path.append(str(Path(__file__).parents[1]))

from benchmarks.workloads.plant import at_its_fullest
from support.browser import chromium
from support.daemon import Daemon
from support.peer import Peer

EVENTS_PER_SECOND = 10
SECONDS = 20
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
    parser.add_argument("--events", type=Path)
    parser.add_argument("--centres", type=int, default=150)
    arguments = parser.parse_args()
    plan, events = at_its_fullest(arguments.events, arguments.centres)
    with (
        tempfile.TemporaryDirectory() as folder,
        Daemon(folder) as daemon,
        Peer(daemon.broker, listen=False) as peer,
        chromium() as browser,
    ):
        for first in range(0, len(plan), 200):
            peer.send("shop", *plan[first : first + 200])
            sent = min(first + 200, len(plan))
            daemon.wait_until(
                lambda sent=sent: [one["seq"] for one in daemon.get("/networks")] == [sent], "the plan"
            )
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(f"{daemon.http}/#network=shop&view=timeline")
        page.get_by_role("button", name="Expected", exact=True).wait_for()
        page.get_by_role("button", name="Expand").click()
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
        median, p99 = (statistics.quantiles(frames, n=100)[index] for index in (49, 98))
        rows = page.evaluate(
            "document.querySelector('.rows').offsetHeight / document.querySelector('.row').offsetHeight"
        )
        print(f"rows: {rows:,.0f}")
        print(f"frames a second: {len(frames) / SECONDS:.0f}")
        print(f"a frame, ms: median {median:.1f}, 99th percentile {p99:.1f}, worst {max(frames):.1f}")
        print(f"CPU of the page's own thread for a frame, ms: mean {1000 * busy / len(frames):.1f}")


if __name__ == "__main__":
    main()
