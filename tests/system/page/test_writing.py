import json

from playwright.sync_api import expect

from support.browser import LATE_START, LATER_DEADLINE, WELD_AND_PAINT
from support.daemon import Daemon
from support.notifying import Webhook
from support.peer import Peer

LATE = [*WELD_AND_PAINT, LATE_START]
POST_FROM_HERE = """async ([url, event]) => {
  const tries = [
    { headers: { Authorization: "Bearer writes", "Content-Type": "application/json" } },
    { mode: "no-cors", headers: { Authorization: "Bearer writes" } },
  ];
  const post = (options) => fetch(url, { method: "POST", body: JSON.stringify(event), ...options });
  return Promise.all(tries.map((options) => post(options).then((reply) => reply.type, () => "blocked")));
}"""


def open_first_repair(page):
    page.locator(".alert > button").click()
    page.locator(".repairs summary").first.click()
    return page.locator(".repairs li").first


def test_a_repair_is_copied_or_applied_after_its_effect_is_shown_and_only_with_the_writing_token(
    page, tmp_path
):
    env = {"ARCWATCH_HTTP_TOKEN": "reads", "ARCWATCH_HTTP_WRITE_TOKEN": "writes"}
    with Daemon(tmp_path, env=env) as daemon, Peer(daemon.broker) as peer:
        peer.send("line", *LATE)
        page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        page.goto(f"{daemon.http}/#network=line&token=reads")
        repair = open_first_repair(page)
        repair.get_by_role("button", name="Copy").click()
        copied = json.loads(page.evaluate("navigator.clipboard.readText()"))
        assert copied == {"op": "relax", "id": "deadline:paint", "within": [None, 67], "network": "line"}

        repair.get_by_role("button", name="Review").click()
        expect(page.locator(".effects")).to_contain_text("Clears this alert.The plan can then be met.")
        page.get_by_role("button", name="Apply").click()  # the browser asks for the missing token
        for token, refusal in [("reads", "this token only reads"), ("guess", "That token was refused.")]:
            page.get_by_label("Token for writing").fill(token)
            page.get_by_role("button", name="Apply").click()
            expect(page.locator(".failure")).to_have_text(refusal)
        assert peer.latest_seq("line") == 5

        page.get_by_label("Token for writing").fill("writes")
        page.get_by_role("button", name="Apply").click()
        expect(page.locator("h1")).to_have_text("The plan can be met")
        assert peer.results("line", 6)[-1]["alerts"][0]["state"] == "cleared"


def test_an_alert_is_acknowledged_for_a_time_and_the_note_stays_text(page, plant, open_live):
    name, note = "<b class=injected>Kim", "<img class=injected src=x onerror=alert(1)>"
    open_live("seen", {"op": "configure", "unit": "min"}, *LATE, {"op": "tick", "now": 20})
    page.keyboard.press("a")
    page.get_by_role("button", name="Acknowledge").click()
    for label, text in [("Your name", name), ("Note", note), ("Token for writing", "writes")]:
        page.get_by_label(label).fill(text)
    page.get_by_label("For how long").select_option("2")
    plant.peer.send("seen", {"op": "tick", "now": 21})  # what is typed outlasts a change of the plan
    expect(page.locator(".summary dd").first).to_have_text("21")
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator(".seen")).to_have_text(f"✓ Seen by {name} until 141: {note}")
    expect(page.locator(".injected")).to_have_count(0)
    entry = {"by": name, "note": note, "until": 141, "at": 21}
    assert plant.peer.results("seen", 9)[-1]["acknowledged"] == {"deadline:paint": entry}

    page.get_by_role("button", name="Acknowledge again").click()
    expect(page.get_by_label("Your name")).to_have_value(name)
    expect(page.get_by_label("Token for writing")).to_have_count(0)
    plant.peer.send("seen", {"op": "tick", "now": 141})
    expect(page.locator(".seen")).to_have_count(0)


def test_a_page_of_another_origin_cannot_write_even_with_the_token(page, plant, open_live):
    open_live("guarded", *LATE)
    with Webhook() as other_site:
        page.goto(other_site.url)
        url = f"{plant.http}/networks/guarded/events"
        assert page.evaluate(POST_FROM_HERE, [url, LATER_DEADLINE]) == ["blocked", "opaque"]
        page.set_content(f'<iframe src="{plant.http}/#network=guarded" width="1200" height="700"></iframe>')
        repair = open_first_repair(page.frame_locator("iframe"))
        expect(repair.get_by_role("button")).to_have_text(["Copy"])
    assert plant.get("/networks/guarded/state")["seq"] == 5


def test_the_repairs_of_an_earlier_alert_are_not_shown(page, plant, open_live):
    open_live("again", *LATE)
    page.keyboard.press("a")
    expect(page.locator(".repairs summary").first).to_contain_text("7 later")
    page.route("**/repair?*", lambda route: None)  # no further answer comes
    plant.peer.send("again", LATER_DEADLINE, LATE_START | {"value": 40})
    expect(page.locator(".alert .badge")).to_have_text("late by 25")
    expect(page.locator(".detail")).to_contain_text("Asking…")
    expect(page.locator(".repairs")).to_have_count(0)


def test_a_repair_still_clears_its_alert_after_the_clock_has_moved_on(page, plant, open_live):
    now = 1_800_000_000_000
    weld = {"op": "declare", "name": "weld", "kind": "task", "duration": "10min", "tracked": True}
    open_live("pushed", weld | {"window": [None, now + 590_000]}, {"op": "tick", "now": now})
    open_first_repair(page).get_by_role("button", name="Review").click()
    expect(page.locator(".effects")).to_contain_text("Clears this alert.")
    plant.peer.send("pushed", {"op": "tick", "now": now + 3155})
    expect(page.locator(".seq")).to_have_text("3")
    page.get_by_label("Token for writing").fill("writes")
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("h1")).to_have_text("The plan can be met")
