"""The page never says Live over an old state."""

import os
import re
import signal

from playwright.sync_api import expect

from support.browser import LATE_START, LATER_DEADLINE, WELD_AND_PAINT

HIDE = """(hidden) => {
  Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
  document.dispatchEvent(new Event("visibilitychange", { bubbles: true }));
}"""


def test_a_connection_that_drops_without_closing_is_noticed_and_replaced(page, plant, open_live):
    dropped = []
    page.route("**/results?*", lambda route: dropped.append(route))
    open_live("dropped", *WELD_AND_PAINT)
    page.route("**/state?*", lambda route: dropped.append(route))
    expect(page.locator(".link")).to_have_text("Live")
    plant.peer.send("dropped", LATE_START)
    expect(page.locator(".link")).to_have_text("Stale")
    expect(page.locator("h1")).to_have_text("The plan can be met")
    page.route("**/state?*", lambda route: route.continue_())
    expect(page.locator("h1")).to_have_text("paint will be late by at least 7")
    expect(page.locator(".link")).to_have_text("Live")


def test_a_stalled_engine_is_not_live(page, plant, open_live):
    open_live("stalled", *WELD_AND_PAINT)
    engine = plant.engine_pid()
    os.kill(engine, signal.SIGSTOP)
    try:
        plant.peer.publish("stalled", "events", LATE_START)  # no receipt comes before the commit
        expect(page.locator(".link")).to_have_text("Not ready")
        expect(page.locator(".trouble")).to_contain_text("the engine or the store is slow or stuck")
        expect(page).to_have_title("(Not ready) stalled · arcwatch")
    finally:
        os.kill(engine, signal.SIGCONT)
    expect(page).to_have_title("! stalled · arcwatch")


def test_a_hidden_tabs_title_follows_the_list_and_says_how_old_it_is(page, plant, open_live):
    open_live("hidden", *WELD_AND_PAINT, LATE_START)
    page.evaluate(HIDE, True)
    expect(page).to_have_title(re.compile(r"^! hidden \(at \d\d:\d\d\)"))
    plant.peer.send("hidden", LATER_DEADLINE)
    plant.peer.results("hidden", 6)
    page.evaluate(HIDE, True)  # spares the wait for its next look
    expect(page).to_have_title(re.compile(r"^✓ hidden \(at \d\d:\d\d\)"))
    page.evaluate(HIDE, False)
    expect(page).to_have_title("✓ hidden · arcwatch")
