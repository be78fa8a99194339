from playwright.sync_api import expect

from support.command import output_of
from support.driver import read_stream
from support.plans import ROOT

DAY = [
    event for part in ("morning", "afternoon") for event in read_stream(ROOT / f"examples/queue/{part}.jsonl")
]


def test_a_report_plots_its_review_at_the_last_event(page, open_report, tmp_path):
    report = open_report(DAY)
    expect(page.get_by_role("slider")).to_be_visible()
    expect(page.locator(".review")).to_have_count(0)
    output_of("review", tmp_path / "shift.jsonl", "--html", report)
    page.reload()
    expect(page.locator(".review")).to_contain_text("1 of 1 late order had a warning")
    expect(page.locator(".review rect")).to_have_count(1)
    expect(page.locator(".review circle")).to_have_count(2)
