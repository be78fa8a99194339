"""Estimated work: progress, and when it counts as done."""

import pytest

from arcwatch.protocol.plan import finishing
from arcwatch.protocol.plan.snapshot import dump
from support.driver import (
    RESTART,
    Driver,
    batch,
    composite,
    configure,
    distance,
    observe,
    progress,
    relax,
    remove,
    task,
    tick,
    uses,
)


def then(first, second, within=(0, None), **fields):
    return distance(f"{first}>{second}", f"{first}.end", f"{second}.start", list(within), **fields)


def jobs(names, **fields):
    return [task(name, work=10, tracked=True, **fields) for name in names]


def done(driver):
    """What is done has no clock facts."""
    state = driver.ask("state")
    tracked = [name for name, fields in state["declarations"].items() if fields.get("tracked")]
    return "".join(name for name in tracked if f"clock:{name}.end" not in state["constraints"])


def earliest_end(driver, name="a"):
    return driver.domains()[f"{name}.end"][0][0]


@pytest.mark.parametrize("end", [3, 30])
def test_running_fast_or_slow_is_no_breach(end):
    assert Driver(*jobs("a"), observe("a.start", 0), tick(end), observe("a.end", end)).alerts() == {}


def test_work_and_duration_replace_each_other_and_relax_lowers_work():
    driver = Driver(task("a", duration=4), task("a", work=10))
    assert driver.ask("state")["declarations"]["a"] == {"kind": "task", "work": 10}
    driver.send(relax("duration:a", within=[7, 20]), relax("duration:a", within=[9, 9]), task("a", work=10))
    assert earliest_end(driver) == 7
    driver.send(task("a", duration=4))
    assert (driver.ask("state")["declarations"]["a"], earliest_end(driver)) == (
        {"kind": "task", "duration": 4},
        4,
    )
    driver.send(task("a", work=10), task("a", work=None))
    assert driver.ask("state")["constraints"] == {}


@pytest.mark.parametrize(
    ("report", "end"),
    [
        ({"done": 1, "of": 3, "at": 50}, 57),
        ({"done": 37.5, "of": 100, "at": 50.9}, 57),
        ({"done": 41, "of": 40, "at": 50}, 51),
        ({"remaining": "90s", "at": 50}, 52),
        ({"remaining": 0}, 21),
    ],
)
def test_progress_replaces_the_work_and_observes_a_missing_start(report, end):
    driver = Driver(configure(unit="min"), *jobs("a"), tick(20), progress("a", **report), RESTART)
    at = int(report.get("at", 20))
    assert (driver.domains()["a.start"], earliest_end(driver)) == ([[at, at]], end)
    assert "changes" not in driver.send(*jobs("a"))


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        (progress("fixed", remaining=1, at=1), "has no work"),
        (progress("a", at=1), "one of done, remaining"),
        (progress("a", done=1, at=1), "of: this field is required"),
        (progress("a", done=1, of=0, at=1), "above 0"),
        (progress("a", done=-1, of=2, at=1), "at least 0"),
        (progress("a", remaining=-0.5, at=1), "at least 0"),
        (progress("a", remaining=1, of=2, at=1), "together with"),
        (progress("a", remaining="2026-03-16T06:00Z", at=1), "is a timestamp"),
        (progress("a", remaining=1), "no time of arrival"),
        (task("b", work=0), "as a point"),
        (task("b", work=1, duration=1), "together with"),
        (task("b", work=1, step=1), "together with"),
        ({"op": "add", "id": "w", "type": "work", "task": "a", "amount": 1}, "unknown type"),
        ({"op": "hint", "values": {"a": 1}}, "is a task"),
    ],
)
def test_bad_input_is_refused_with_its_cause(event, cause):
    assert cause in str(Driver(*jobs("a"), task("fixed", duration=5)).refusal(event))


@pytest.mark.parametrize("restart", [[], [RESTART]])
@pytest.mark.parametrize(
    ("undoing", "left"),
    [
        (relax("observed:c.start"), ""),
        (remove("c"), ""),
        (relax("a>b"), "b"),
        (task("b", duration=5), ""),
        (observe("b.start", 7), "a"),
    ],
)
def test_work_is_done_once_what_follows_has_begun_and_until_that_is_withdrawn(undoing, left, restart):
    driver = Driver(*jobs("abc"), then("a", "b"), then("b", "c"), tick(5))
    result = driver.send(observe("c.start", 7))
    assert (done(driver), result["verdict"]) == ("ab", "consistent")
    assert [note.split()[0] for note in result["notes"]] == ["b", "a"]
    driver.send(*restart, undoing)
    assert done(driver) == left


@pytest.mark.parametrize(
    "link",
    [
        then("a", "b", [-1, None]),
        then("a", "b", [[0, 2], [5, None]]),
        then("a", "b", when=[{"var": "a.start", "within": [0, 99]}]),
        distance("d", "a.start", "b.start", [0, None]),
    ],
)
def test_only_a_plain_precedence_shows_work_to_be_done(link):
    assert done(Driver(*jobs("ab"), link, tick(0), observe("b.start", 50))) == ""


def test_a_cycle_does_not_keep_itself_done():
    driver = Driver(
        *jobs("abc"), then("a", "b"), then("b", "a"), then("b", "c"), tick(0), observe("c.start", 50)
    )
    assert done(driver) == "ab"
    driver.send(relax("observed:c.start"))
    assert done(driver) == ""


def test_a_composite_stands_for_its_members_on_either_side():
    members = [*jobs("mn", optional=True), composite("k", "mn")]
    driver = Driver(*jobs("a"), *members, *jobs("z"), then("a", "k"), then("k", "z"), tick(0))
    assert "k must follow" in driver.send(observe("n.start", 5))["notes"][0]
    driver.send(progress("k", remaining=3, at=6))
    assert (done(driver), earliest_end(driver, "n")) == ("a", 9)
    assert len(driver.send(observe("z.start", 8))["notes"]) == 1
    assert (done(driver), driver.alerts()) == ("amn", {})


def test_a_report_looks_only_at_its_neighbours_in_a_chain(monkeypatch):
    names = [f"t{i}" for i in range(300)]
    driver = Driver(batch(*jobs(names), *map(then, names, names[1:])))
    assert "299 tasks" in driver.send(observe("t299.start", 9000))["notes"][-1]
    looks, begun = [], finishing.begun_followers
    monkeypatch.setattr(finishing, "begun_followers", lambda *given: looks.append(1) or begun(*given))
    driver.send(observe("t150.start", 4000), observe("t299.start", 9001), observe("t299.end", 9020))
    if not looks:
        pytest.skip("compiled code cannot be patched")
    assert len(looks) < 20


@pytest.mark.parametrize("restart", [[], [RESTART]])
def test_a_presumed_end_counts_for_retirement_and_outlasts_the_order_that_showed_it(restart):
    tasks = [*jobs("a", group="A"), *jobs("b"), *jobs("c", group="C"), then("a", "c"), then("b", "c")]
    driver = Driver(configure(retire_after=100), *tasks, observe("c.start", 40), observe("c.end", 60))
    assert "retired" not in driver.send(*restart, tick(139))
    assert [driver.send(tick(now))["retired"] for now in (140, 160)] == [["A"], ["C"]]
    driver.send(*restart)
    assert done(driver) == "b"


@pytest.mark.parametrize("order", ["abc", "bca", "cba"])
def test_a_hint_becomes_the_solution_in_hand_and_constrains_nothing(order):
    driver = Driver(
        *[event for name in "abc" for event in (task(name, duration=10), uses(name, name, "mill"))]
    )
    values = {f"{name}.start": 5 + 20 * i for i, name in enumerate(order)}
    assert "changes" not in driver.send({"op": "hint", "values": values})
    driver.send(RESTART)
    assert dump(driver.plan)["solution"] == [[values[f"{n}.start"], values[f"{n}.start"] + 10] for n in "abc"]
