"""Finding one's way: the list of networks, the search, links and the keyboard."""

from playwright.sync_api import expect

from support.browser import WELD_AND_PAINT, task_row
from support.daemon import Daemon
from support.peer import Peer

HALL = "Stuttgart-Feuerbach plant, final assembly, hall {} on the north side"


def late(name, by=5):
    return {"op": "declare", "name": name, "kind": "task", "window": [0, 10], "duration": 10 + by}


def test_a_wall_display_stays_on_its_plan_and_the_list_tells_networks_apart(page, tmp_path):
    with Daemon(tmp_path) as daemon, Peer(daemon.broker) as peer:
        peer.send(HALL.format(9), *WELD_AND_PAINT)
        page.goto(daemon.http)
        expect(task_row(page, "paint")).to_be_visible()
        for hall in range(1, 7):
            peer.send(HALL.format(hall), {"op": "configure", "unit": "min"}, late("cut", 10 * hall))
        peer.send("mistaken", {"op": "declear"})
        expect(page.get_by_role("link", name="All 8")).to_be_visible()
        expect(task_row(page, "paint")).to_be_visible()
        expect(page.locator("nav a").nth(1)).to_contain_text("…hall 6")
        page.set_viewport_size({"width": 360, "height": 700})
        page.mouse.wheel(0, 2000)
        expect(page.locator("nav [aria-current]")).to_be_in_viewport(ratio=1)

        page.get_by_role("link", name="All 8").click()
        expect(page.locator(".networks .worst").first).to_have_text("cut will be at least 1 h late")
        expect(page.locator(".networks b")).to_have_text(["Cannot be met"] * 6 + ["No plan", "On plan"])
        page.get_by_role("searchbox").fill("mista")
        page.keyboard.press("Enter")
        expect(page.locator("h1")).to_have_text("There is no plan")
        expect(page.locator(".summary p")).to_contain_text("1 event rejected")
        page.go_back()
        expect(page.get_by_role("searchbox")).to_have_value("mista")
        expect(page.locator(".networks h2")).to_have_text(["mistaken"])


def test_networks_named_with_dots_open(page, open_live):
    for network in (".", ".."):
        open_live(network, late(f"in {network}"))
        expect(task_row(page, f"in {network}")).to_be_visible()


def test_the_search_ignores_accents_and_enter_opens_the_name_typed(page, open_report):
    open_report([late(name, -5) for name in ("Gehäuse fräsen 2", "Gehäuse fräsen", "Schweißen")])
    page.get_by_role("searchbox").fill("gehause FRASEN")
    expect(page.locator(".row.task")).to_have_count(2)
    page.keyboard.press("Enter")
    expect(page.locator(".variable h2 bdi")).to_have_text("Gehäuse fräsen")
    page.get_by_role("searchbox").fill("schweissen")
    expect(page.locator(".row.task bdi")).to_have_text(["Schweißen"])


def test_an_alert_is_scrolled_to_and_the_focus_outlives_it(page, plant, open_live):
    open_live("many", [late(f"job {number}", 100 - number) for number in range(60)])
    page.goto(f"{plant.http}/#network=many&alert=deadline:job+55")
    chosen = page.locator(".alert.chosen > button")
    expect(chosen).to_be_in_viewport()
    page.locator(".side").evaluate("side => side.scrollTo(0, 0)")
    page.keyboard.press("a")
    expect(chosen.locator("bdi")).to_have_text("job 56")
    expect(chosen).to_be_in_viewport()

    chosen.focus()
    plant.peer.send("many", {"op": "relax", "id": "deadline:job 56"})
    expect(page.locator(".alerts")).to_contain_text("deadline:job 56 is no longer open")
    expect(page.locator(".alert > button").first).to_be_focused()
