from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_TIME
from arcwatch.protocol.times import (
    UNIT_MS,
    check_timezone,
    is_clock_time,
    read_duration,
    read_integer,
    read_time,
    show_duration,
    show_time,
)

EIGHT_UTC = 1_772_611_200  # 2026-03-04T08:00:00Z


def refusal(read, *arguments):
    with pytest.raises(Rejection) as caught:
        read(*arguments)
    assert caught.value.code == "invalid_value"
    return caught.value.message


@pytest.mark.parametrize("spelled", [12, 12.0, "12", "0012", " +12 ", "12.0", "1.2e1"])
def test_every_spelling_of_a_number_reads_the_same(spelled):
    values = [read_integer(spelled), read_duration(spelled, "s"), read_time(spelled, "min", None)]
    assert [repr(value) for value in values] == ["12"] * 3


@pytest.mark.parametrize(
    "value", [True, None, [], {}, b"1", "", "1_000", "1,000", "0x10", "٣", "NaN", float("nan"), float("inf")]
)
def test_what_is_no_number_is_refused(value):
    assert "expected" in refusal(read_integer, value)
    assert "expected" in refusal(read_time, value, "s", None)


def test_the_limit_is_exact_in_both_directions():
    assert read_integer(f"-{MAX_TIME}.0") == -MAX_TIME
    for value in (MAX_TIME + 1, -MAX_TIME - 1, 1e300, "1e999", 10**5000, "9999999999999999w"):
        assert "out of range" in refusal(read_duration, value, "ms")


@pytest.mark.parametrize(
    ("spelled", "seconds"),
    [
        ("90s", 90),
        ("1h30m", 5400),
        ("1 h 30 min", 5400),
        ("1.5 Hours", 5400),
        ("-5min", -300),
        ("2000ms", 2),
        ("PT5M", 300),
        ("-pt0,5h", -1800),
        ("P1W1DT1S", 8 * 86400 + 1),
        ("P0Y0M0DT0H5M0.000S", 300),
    ],
)
def test_durations_convert_to_the_unit(spelled, seconds):
    assert read_duration(spelled, "s") == read_time(spelled, "s", None) == seconds
    assert read_duration(spelled, "ms") == seconds * 1000


@pytest.mark.parametrize(
    ("spelled", "cause"),
    [
        (12.5, "fraction"),
        ("12.5", "fraction"),
        ("90s", "fraction"),
        ("P1M", "no fixed length"),
        ("2 months", "no fixed length"),
        ("2026-03-04T08:00Z", "is a timestamp"),
        *((text, "expected a duration") for text in ("P", "PT", "1h30", "5m5m", "h", "--5m", "5 parsecs")),
    ],
)
def test_a_bad_duration_is_refused_with_its_cause(spelled, cause):
    assert cause in refusal(read_duration, spelled, "min")


@pytest.mark.parametrize(
    "spelled",
    [
        "2026-03-04T08:00:00Z",
        "2026-03-04t08:00:00.000000000z",
        "2026-03-04 08:00 UTC",
        "2026-03-04T09:00:00+01:00",
        "2026-03-04T02:30-0530",
        "2026-03-03T24:00-08",
        "20260304T080000Z",
        "2026-W10-3T08:00Z",
        "2026-03-04T09:00",
    ],
)
def test_timestamps_become_unix_time(spelled):
    for unit, size in UNIT_MS.items():
        assert read_time(spelled, unit, "Europe/Berlin") == EIGHT_UTC * 1000 // size


@pytest.mark.parametrize(
    ("spelled", "zone", "cause"),
    [
        ("2026-03-04T08:00", None, "no timezone"),
        ("2026-03-29T02:30", "Europe/Berlin", "skipped"),
        ("2026-10-25T02:30", "Europe/Berlin", "repeated when the clocks go back; add the offset, +02:00 or"),
        ("2026-10-25T01:30", "Europe/Dublin", "repeated"),
        ("2026-03-04T08:00:00.5Z", None, "fraction"),
        ("2026-03-04T08:00:00.0000001Z", None, "fraction"),
        ("2026-02-30T08:00Z", None, "not a date"),
        ("2026-03-04T08:00+25:00", None, "not a date"),
        ("03/04/2026", "UTC", "expected a time"),
    ],
)
def test_a_bad_timestamp_is_refused_with_its_cause(spelled, zone, cause):
    assert cause in refusal(read_time, spelled, "s", zone)


def test_a_day_with_a_clock_change_has_its_real_length():
    start, end = (read_time(day, "min", "Europe/Berlin") for day in ("2026-03-29", "2026-03-30"))
    assert end - start == 23 * 60


def test_zone_names_are_normalised_and_unknown_ones_get_a_hint():
    assert check_timezone("america/new york") == "America/New_York"
    assert "'Europe/Berlin'" in refusal(check_timezone, "Berlin")
    for name in ("localtime", "Europe", "", 1):
        assert "time zone" in refusal(check_timezone, name)


def test_only_unix_times_are_shown_as_clock_times():
    assert show_time(EIGHT_UTC, "s", "Europe/Berlin") == "2026-03-04 09:00 CET"
    assert show_time(EIGHT_UTC * 1000 + 5, "ms", None) == "2026-03-04 08:00:00.005 UTC"
    assert show_time(67, "s", "Europe/Berlin") == "67"
    assert not is_clock_time(MAX_TIME, "ms")


def test_durations_are_shown_as_people_say_them():
    assert [show_duration(value, "min") for value in (90, 0, -1441)] == ["1 h 30 min", "0 min", "-1 d 1 min"]


@settings(deadline=None, derandomize=True)
@given(st.integers(-MAX_TIME, MAX_TIME), st.sampled_from(list(UNIT_MS)))
def test_a_shown_duration_reads_back(value, unit):
    assert read_duration(show_duration(value, unit), unit) == value


@settings(deadline=None, derandomize=True)
@given(st.from_regex(r"\d{4}-[01]\d-[0-3]\d(T\d\d:\d\d([+-]\d\d)?)?|[-+PT\d.,e hms]*", fullmatch=True))
def test_any_text_is_read_within_the_limit_or_refused(text):
    with suppress(Rejection):
        assert abs(read_time(text, "s", "Pacific/Apia")) <= MAX_TIME


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (1773646200123.9, "ms", 1773646200123),
        ("1773646200123.456", "ms", 1773646200123),
        ("2026-03-16T07:30:00.123999Z", "ms", 1773646200123),
        ("2026-03-16T08:30:59.999999999", "min", 29560770),
        ("90s", "min", 1),
        (12, "s", 12),
        (-0.5, "s", -1),
    ],
)
def test_a_reported_time_is_rounded_down(value, unit, expected):
    assert read_time(value, unit, "Europe/Berlin", floor=True) == expected


@pytest.mark.parametrize("value", [True, None, float("nan"), 1e300, "soon", [1]])
def test_rounding_accepts_nothing_that_is_no_time(value):
    with pytest.raises(Rejection):
        read_time(value, "ms", None, floor=True)
