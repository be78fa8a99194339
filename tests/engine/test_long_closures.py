"""A task that cannot pause crosses closed time in one step, however long that is."""

import pytest

from support.driver import Driver, choice, downtime, observe, task, uses

FAR = 10**14


def test_it_is_moved_past_a_long_downtime_in_both_directions():
    driver = Driver(
        downtime("d", "oven", [20, FAR]),
        task("after", duration=10, window=[15, None]),
        task("before", duration=10, window=[0, FAR + 5]),
        uses("1", "after", "oven"),
        uses("2", "before", "oven"),
    )
    domains = driver.ask("state")["domains"]
    assert (domains["after.start"], domains["before.start"]) == ([[FAR, None]], [[0, 10]])


@pytest.mark.parametrize("when", [{}, {"when": [{"var": "route", "values": ["oven"]}]}])
def test_it_is_held_by_a_downtime_without_an_end(when):
    driver = Driver(
        choice("route", ["oven", "air"]),
        observe("route", "oven"),
        task("bake", duration=10),
        uses("u", "bake", "oven", **when),
        downtime("d", "oven", [8, None]),
    )
    assert list(driver.alerts()) == ["u"]


def test_a_stepped_task_crosses_it_in_one_step_too():
    bake = task("bake", duration=10, step=5, window=[0, 50_000])
    driver = Driver(downtime("d", "oven", [18, None]), bake, uses("u", "bake", "oven"))
    assert driver.ask("state")["domains"]["bake.start"] == [[0, 5]]
