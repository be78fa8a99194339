import subprocess

from playwright.sync_api import expect

from arcwatch.monitor.page.report import Report
from arcwatch.protocol.processor import Processor
from support.browser import LATE_START, LATER_DEADLINE, WELD_AND_PAINT, task_row
from support.command import arcwatch
from support.manual import ENVIRONMENT, examples
from support.plans import ROOT


def test_the_slider_shows_the_plan_after_any_event_and_the_file_needs_nothing_else(page, open_report):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    report = open_report([*WELD_AND_PAINT, LATE_START, LATER_DEADLINE, {"op": "remove", "name": "weld"}])
    paint = task_row(page, "paint")
    expect(page.locator(".row.task bdi")).to_have_text(["paint"])
    for seq, summary in [
        (2, "planned, 0 to 20, due 60"),
        (6, "planned, 47 to 67, due 70"),
        (3, "planned, 35 to 55, due 60"),
        (5, "late, 47 to 67, due 60"),
    ]:
        page.get_by_role("slider").fill(str(seq))
        expect(paint).to_have_attribute("aria-label", f"paint: {summary}")

    page.locator(".alert > button").click()
    expect(page.locator(".conflict .mark")).to_have_count(5)
    expect(page.locator(".repairs li").first).to_be_visible()
    paint.click()
    expect(page.locator(".variable")).to_contain_text("weld started at 12")
    assert requests == [report.as_uri()]


def test_a_conflict_is_shown_in_the_words_of_the_daemon_also_after_a_member_is_widened(page, open_report):
    apart = {
        "op": "add",
        "id": "apart",
        "type": "allen",
        "left": "weld",
        "relations": ["after"],
        "right": "paint",
        "priority": -5,
    }
    events = [*WELD_AND_PAINT, apart, {"op": "relax", "id": "cool", "within": [4, None]}]
    open_report(events)
    page.locator(".alert > button").click()
    processor = Processor("default")
    for event in events:
        processor.step(event)
    phrases = processor.ask({"op": "ask", "about": "conflict", "id": "apart"})["phrases"]
    assert phrases["cool"] == {"text": "paint starts at least 4 after weld ends", "names": ["weld", "paint"]}
    expect(page.locator(".reasons li")).to_contain_text([phrase["text"] for phrase in phrases.values()])
    expect(page.locator(".mark")).to_have_count(len(phrases))


def test_the_manuals_example_writes_a_report(page, tmp_path):
    (script,) = examples("page.md", "sh")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=ENVIRONMENT, check=True)
    page.goto((tmp_path / "shift.html").as_uri())
    expect(task_row(page, "cut frame")).to_have_attribute("aria-label", "cut frame: done, 06:00 to 06:30")
    expect(page.locator("h1")).to_have_text("assemble will be at least 15 min late")
    expect(page.locator(".row.lane bdi")).to_have_text(["saw", "welder", "paint booth", "No machine"])


def test_a_report_that_starts_after_pruned_history_has_the_whole_plan(page, tmp_path):
    processor, report, tick = Processor("line"), Report("pruned"), {"op": "tick", "now": 1}
    for event in [*WELD_AND_PAINT, LATE_START]:
        processor.step(event)
    report.record(processor, tick, processor.step(tick))
    report.write(tmp_path / "pruned.html")
    page.goto((tmp_path / "pruned.html").as_uri())
    expect(task_row(page, "paint")).to_have_attribute("aria-label", "paint: late, 47 to 67, due 60")
    expect(page.locator(".alert")).to_contain_text("Already open")
    expect(page.locator(".events")).to_have_count(0)
    expect(page.locator(".slider .track path")).to_have_attribute("d", "")
    expect(page.locator(".step summary")).to_have_text("tick: it is 1")


def test_each_step_says_what_its_event_was_and_has_a_link(page, open_report):
    report = open_report([WELD_AND_PAINT, LATE_START, {"op": "obsrve"}, LATER_DEADLINE])
    said = page.locator(".step summary")
    expect(said).to_have_text("relax deadline:paint: paint is due by 70")
    page.keyboard.press(",")
    expect(said).to_contain_text("obsrve, rejected: ")
    expect(page).to_have_url(f"{report.as_uri()}#network=default&event=3")
    page.locator(".events").get_by_role("link", name="2").click()
    expect(said).to_have_text("observe weld.start: weld started at 12")
    page.goto("about:blank")
    page.goto(f"{report.as_uri()}#network=default&event=1")
    expect(said).to_have_text("batch of 4: declare weld, declare paint, add cool and 1 more")


def test_a_report_of_an_unknown_network_is_an_error(tmp_path):
    events = [event | {"network": "line1"} for event in WELD_AND_PAINT]
    done = arcwatch("replay", "-", "--network", "lien1", "--html", tmp_path / "shift.html", events=events)
    assert (done.returncode, "did you mean 'line1'" in done.stderr) == (2, True)
    assert not (tmp_path / "shift.html").exists()


def test_a_report_of_nothing_says_so(page, open_report):
    open_report([])
    expect(page.locator("h1")).to_have_text("No networks yet")


def test_the_keyboard_reaches_alerts_tasks_search_zoom_and_theme(page, open_report):
    open_report([*WELD_AND_PAINT, LATE_START, LATER_DEADLINE])
    expect(page.locator(".seq")).to_have_text("6")
    page.keyboard.press("[")
    expect(page.locator(".seq")).to_have_text("5")
    page.keyboard.press("a")
    expect(page.locator(".conflict .mark")).to_have_count(5)
    page.get_by_role("tree").focus()
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".variable h2 bdi")).to_have_text("weld")
    page.keyboard.press("Escape")
    page.keyboard.press("Escape")
    expect(page.locator(".variable, .mark")).to_have_count(0)

    bar = task_row(page, "weld").locator(".bar")
    fitted = bar.get_attribute("width")
    page.keyboard.press("+")
    expect(bar).not_to_have_attribute("width", fitted)
    assert float(bar.get_attribute("width")) > float(fitted)
    page.keyboard.press("0")
    expect(bar).to_have_attribute("width", fitted)

    page.keyboard.press("t")
    expect(page.locator("html")).to_have_css("color-scheme", "dark")
    page.keyboard.type("/WEL")
    expect(page.locator(".row.task bdi")).to_have_text(["weld"])


def test_optional_and_impossible_work_and_choices_are_told_apart_in_words(page, open_report):
    options = [
        {"op": "declare", "name": name, "kind": "task", "duration": duration, "optional": True}
        for name, duration in (("quick", 10), ("usual", 20), ("slow", 90))
    ]
    composite = {"op": "declare", "name": "mill", "kind": "composite", "of": ["quick", "usual", "slow"]}
    open_report([*options, composite | {"window": [0, 50]}])
    expect(task_row(page, "quick")).to_have_attribute("aria-label", "quick: optional, 0 to 10, due 50")
    expect(task_row(page, "slow")).to_have_attribute("aria-label", "slow: impossible")
    expect(page.locator(".values bdi")).to_have_text(["quick", "usual"])
    expect(page.locator(".values del")).to_have_text(["slow"])


def test_times_are_shown_in_the_networks_zone_across_a_change_of_clocks(page, open_report):
    night = ["2026-03-29T01:00:00+01:00", "2026-03-29T06:00:00+02:00"]
    open_report(
        [
            {"op": "configure", "unit": "s", "timezone": "Europe/Berlin"},
            {"op": "declare", "name": "cure", "kind": "task", "window": night, "duration": "90min"},
        ]
    )
    expect(task_row(page, "cure")).to_have_attribute(
        "aria-label", "cure: planned, 01:00 CET to 03:30 CEST, due 06:00 CEST"
    )
    expect(page.locator(".axis svg")).to_contain_text("01:00" + "03:00" + "04:00")


def test_a_large_plan_draws_only_the_rows_in_view_and_fits_a_narrow_screen(page, open_report):
    tasks = [
        {"op": "declare", "name": f"t{n}", "kind": "task", "window": [n, None], "duration": 5}
        for n in range(1000)
    ]
    page.set_viewport_size({"width": 360, "height": 700})
    open_report([tasks])
    page.get_by_role("tree").press("End")
    expect(task_row(page, "t999")).to_be_visible()
    assert page.locator(".row").count() < 100
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_starts_that_a_stepped_task_has_lost_are_shown_as_times(page, open_report):
    morning = ["2026-03-16T06:00Z", "2026-03-16T09:00Z"]
    task = {
        "op": "declare",
        "name": "cure",
        "kind": "task",
        "window": morning,
        "duration": "1h",
        "step": "1h",
    }
    gap = {"op": "add", "id": "break", "type": "domain", "var": "cure.start", "except": ["2026-03-16T07:00Z"]}
    open_report([task, gap])
    task_row(page, "cure").click()
    expect(page.locator(".variable li h3")).to_have_text(["Why not 07:00"])
