"""The readable form of a review."""

from collections.abc import Iterator, Mapping
from typing import Any

from arcwatch.monitor.terminal.clock import Clock
from arcwatch.monitor.terminal.columns import columns
from arcwatch.monitor.terminal.style import counted, paint


def review_lines(review: Mapping[str, Any]) -> Iterator[str]:
    clock, name = Clock.of(review["settings"]), paint(review["network"], "strong")
    if not review["orders"]:
        yield f"{name}: no due date was met or missed, so there is nothing to judge"
        return
    whose = "of the log" if review["logged"] else "made for this review"
    forecasts = counted(review["forecasts"], "forecast")
    yield f"{name}: {counted(review['orders'], 'due date')}, and {forecasts} {whose}"
    yield ""
    late = f"of {review['late']:,} late orders"
    yield f"Warned in time   {review['warned_in_time']:,} {late}{_lead(review['warning_lead'], clock)}"
    yield f"Alerted in time  {review['alerted_in_time']:,} {late}{_lead(review['alert_lead'], clock)}"
    warned = f"{counted(review['warned'], 'warned order')} ended on time"
    raises = counted(review["raises"], "warning")
    yield f"False warnings   {review['false_warnings']:,} of {warned}; {raises} in all"
    if error := review["error"]:
        median, mean, most = (clock.duration(error[key]) for key in ("median", "mean", "most"))
        yield f"Expected end     off by a median of {median} (mean {mean}, at most {most})"
        yield f"Early to late    held {review['within']:.0%} of the ends; 80% is right"
    if review["calibration"]:
        yield f"Brier score      {review['brier']}; 0 is perfect, and always saying 50% gives 0.25"
    rows = [
        (
            f"{band['from']:.0%} to {band['to']:.0%}",
            f"{band['forecasts']:,}",
            f"{band['risk']:.0%}",
            f"{band['late']:.0%}",
        )
        for band in review["calibration"]
    ]
    yield from columns(("risk", "forecasts", "mean risk", "were late"), rows)


def _lead(lead: Mapping[str, int] | None, clock: Clock) -> str:
    if lead is None:
        return ""
    median, mean, least = (clock.duration(lead[key]) for key in ("median", "mean", "least"))
    return f", a median of {median} ahead (mean {mean}, at least {least})"
