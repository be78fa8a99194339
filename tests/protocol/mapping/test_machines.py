"""From a machine's states to starts, ends, progress and downtime."""

from random import Random

import pytest

from support.bridges import START, Gateway, example
from support.plans import loaded

STATE, ORDER = "packml/m/Status/StateCurrent", "packml/m/Status/Order"
TWO_PARTS = """
[[machine]]
topic = "{machine}/order"
name = "{machine}"
join.order = "{@}"
[[machine]]
topic = "{machine}/op"
name = "{machine}"
join.op = "{@}"
task = "{order}/{op}"
"""


class Lathe(Gateway):
    def __init__(self, settings=""):
        super().__init__(settings + example("heartbeat"))

    def beat(self, second, state, order="A", ts=None, **counts):
        ts = START // 1000 + second if ts is None else ts
        return self.send(
            second, "plant/1/m/state", {"ts": ts, "order": order, "op": 1, "state": state} | counts
        )


def test_a_change_of_state_is_an_event_and_a_repeat_is_not_even_stored():
    lathe = Lathe()
    assert lathe.beat(0, "PAUSED") == []
    assert lathe.beat(5, "RUNNING") == ["A/1.start 5"]
    lathe.restart()
    assert [lathe.beat(6, "RUNNING"), lathe.beat(7, " running")] == [[], []]
    assert not any(table.changed for table in lathe.mapper.tables.values())
    assert [lathe.beat(8, "PAUSED"), lathe.beat(9, "RUNNING")] == [[], []]
    assert [lathe.beat(20, "DONE"), lathe.beat(21, "IDLE"), lathe.beat(22, "DONE")] == [
        ["A/1.end 20"],
        [],
        [],
    ]


def test_a_new_order_ends_the_last_one_and_one_that_comes_back_is_open_again():
    lathe = Lathe()
    lathe.beat(0, "RUNNING")
    assert lathe.beat(10, "RUNNING", "rush") == ["A/1.end 10", "rush/1.start 10"]
    assert lathe.beat(20, "RUNNING") == ["rush/1.end 20", "relax observed:A/1.end"]
    assert lathe.beat(30, "SETUP", "") == ["A/1.end 30"]


def test_a_lot_that_is_split_ends_when_its_last_machine_leaves_it():
    lathe = Lathe()
    other = {"order": "A", "op": 1, "state": "RUNNING"}
    assert lathe.beat(0, "RUNNING") + lathe.send(1, "plant/1/n/state", other) == ["A/1.start 0"]
    lathe.restart()
    assert lathe.beat(10, "DONE") == []
    assert lathe.send(20, "plant/1/n/state", other | {"state": "DONE"}) == ["A/1.end 20"]


@pytest.mark.parametrize(("good", "problems"), [("", []), (-1, ["unreadable"]), (float("nan"), [])])
def test_a_bad_count_does_not_cost_the_state(good, problems):
    lathe = Lathe()
    assert (lathe.beat(0, "RUNNING", good=good, qty=9), lathe.kinds()) == (["A/1.start 0"], problems)


def test_a_part_of_a_name_is_padded_as_the_erp_has_it():
    gateway = Gateway('settle = "0s"\n' + TWO_PARTS.replace("{order}/{op}", "{order}/{op:04}"))
    assert gateway.send(0, "m/order", 4711) + gateway.send(0, "m/op", 20) == ["4711/0020.start 0"]


def test_a_fault_bit_overrules_the_state_while_it_is_set():
    rule = '[[machine]]\ntopic = "{}"\nname = "m"\n'.format
    gateway = Gateway(
        "states = {running = true, idle = false}\n"
        + (rule("run") + 'state = "{@}"\ntask = "A"\n')
        + (rule("alarm") + 'fault = "{@}"\n')
    )
    bits = [(0, "run", True), (5, "alarm", 0), (10, "run", False), (10.5, "alarm", 1), (15, "run", False)]
    bits += [(20, "alarm", 1), (30, "alarm", 0), (30.5, "run", True), (40, "run", False)]
    said = [event for bit in bits for event in gateway.send(*bit)] + gateway.wait(50)
    assert said == ["A.start 0", "fault:m:1 10.5-910.5", "fault:m:1 10.5-30", "A.end 40"]


def test_only_finished_ends_a_task_that_was_not_seen_to_run():
    assert Lathe().beat(0, "DONE") == ["A/1.end 0"]
    lathe = Lathe()
    assert [lathe.beat(0, "IDLE"), lathe.beat(1, "RUNNING"), lathe.beat(1, "DONE")][2] == ["A/1.end 1.001"]
    assert lathe.beat(2, "DONE", "next") == []


def test_a_fault_is_downtime_that_is_extended_while_it_lasts_and_closed_when_it_ends():
    lathe = Lathe()
    lathe.beat(0, "RUNNING")
    assert lathe.beat(100, "FAULT", "") == ["fault:m:1 100-1900"]
    lathe.restart()
    assert [lathe.wait(1899), lathe.wait(1900), lathe.wait(1901)] == [[], ["fault:m:1 100-3700"], []]
    assert lathe.beat(2000, "RUNNING") == ["fault:m:1 100-2000"]
    assert lathe.wait(9000) == []
    assert lathe.beat(9000, "FAULT", ts=START // 1000 + 3000) == ["fault:m:2 3000-10200"]  # as if retained


@pytest.mark.parametrize(("unit", "size", "during"), [("min", 60_000, [1, 3]), ("s", 1000, [70, 190])])
def test_a_fault_fits_a_network_of_any_unit(unit, size, during):
    lathe = Lathe()
    assert lathe.beat(70, "FAULT") + lathe.beat(190, "IDLE") == ["fault:m:1 70-1870", "fault:m:1 70-190"]
    (downtime,) = loaded([{"op": "configure", "unit": unit}, *lathe.events]).state()["downtimes"]
    assert [end - START // size for end in downtime["during"]] == during


def test_progress_is_thinned_to_its_rate_and_the_newest_is_never_lost():
    lathe = Lathe()
    said = [event for second in range(131) for event in lathe.beat(second, "RUNNING", good=second, qty=500)]
    assert said == ["A/1.start 0", "A/1 0/500 at 0", "A/1 59/500 at 59", "A/1 119/500 at 119"]
    lathe.restart()
    assert [lathe.wait(179), lathe.wait(180)] == [[], ["A/1 130/500 at 130"]]
    assert lathe.beat(190, "RUNNING", good=600, qty=500) == []
    assert lathe.beat(200, "DONE", good=600, qty=500) == ["A/1 500/500 at 190", "A/1.end 200"]


def test_a_count_that_has_not_changed_is_the_last_orders():
    lathe = Lathe()
    lathe.beat(0, "RUNNING", good=40, qty=40)
    assert lathe.beat(9, "RUNNING", "B", good=40, qty=50) == ["A/1.end 9", "B/1.start 9"]
    assert lathe.beat(10, "RUNNING", "B", good="0.5", qty=2) == ["B/1 0.5/2 at 10"]


def test_values_on_separate_topics_are_joined_without_a_task_that_never_was():
    gateway = Gateway(TWO_PARTS)
    said = (
        gateway.send(0, "m/order", b"A") + gateway.send(0, "m/op", b"0020") + gateway.send(0, "n/order", b"C")
    )
    said += gateway.send(9, "m/order", b"4711.10") + gateway.send(9.2, "m/op", b"10") + gateway.wait(10)
    assert said == ["A/0020.start 0", "A/0020.end 9", "4711.10/10.start 9.2"]


def test_a_restart_between_two_values_does_not_part_them():
    gateway = Gateway(TWO_PARTS)
    gateway.send(0, "m/order", b"A"), gateway.send(0, "m/op", 20), gateway.send(9, "m/order", b"B")
    gateway.restart()
    assert gateway.send(60, "m/op", 10) + gateway.wait(61) == ["A/20.end 9", "B/10.start 60"]


def test_in_a_backlog_the_times_of_changes_keep_them_apart():
    gateway = Gateway(TWO_PARTS.replace('"{@}"', '"{value}"\ntime = "{ms}"'))
    changes = [("order", "A", 0), ("op", 10, 0), ("op", 20, 50), ("order", "B", 90), ("op", 10, 90)]
    said = [
        gateway.send(99, f"m/{key}", {"value": value, "ms": START + 1000 * s}) for key, value, s in changes
    ]
    assert [*said[2:], gateway.wait(100)] == [
        *(["A/10.start 0"], ["A/10.end 50", "A/20.start 50"], [], ["A/20.end 90", "B/10.start 90"])
    ]


def test_states_that_follow_each_other_quickly_are_all_seen():
    gateway = Gateway(example("packml"))
    said = [gateway.send(n / 10, *m) for n, m in enumerate([(ORDER, 7), (STATE, 6), (STATE, 17), (ORDER, 8)])]
    assert [*said, gateway.wait(5)] == [[], [], ["7/m.start 0.1"], [], ["7/m.end 0.2"]]


def test_an_overtaken_message_is_ignored_but_a_clock_that_is_set_is_followed():
    lathe, now = Lathe(), START // 1000
    lathe.beat(0, "RUNNING")
    lathe.beat(10, "RUNNING", "B")
    assert (lathe.beat(11, "RUNNING", ts=now + 5), lathe.kinds()) == ([], ["overtaken"])
    lathe.beat(20, "PAUSED", "B", ts=now + 3620)
    assert lathe.beat(30, "DONE", "B") == ["B/1.end 30"]


def test_a_slow_clock_is_not_overtaken_by_a_time_of_arrival():
    lathe = Lathe()
    lathe.beat(600, "FAULT", ts=0)
    assert lathe.beat(700, "RUNNING", ts=START // 1000 + 400) == ["fault:m:1 withdrawn", "A/1.start 600"]


@pytest.mark.parametrize(
    ("ts", "cause"), [(START, "would fit in ms"), (86_400, "looks unset"), (0, "unset"), ("noon", "'noon'")]
)
def test_a_wrong_time_is_reported_and_costs_no_report(ts, cause):
    lathe = Lathe()
    assert lathe.beat(3, "RUNNING", ts=ts) == ["A/1.start 3"]
    assert [(kind, cause in text) for kind, text in lathe.problems] == [("bad_time", True)]


def test_what_cannot_be_used_is_reported_and_changes_nothing():
    lathe = Lathe()
    assert lathe.beat(0, "IDLE", good="many") + lathe.beat(1, "RUNNING", order=["A"]) == []
    assert (
        lathe.beat(2, "WARMUP") + lathe.send(3, "plant/1/m/state", {"rpm": 3}) + lathe.send(3, "x", 1) == []
    )
    assert (
        lathe.beat(4, "RUNNING", "a\nb")
        + lathe.send(5, "plant/1/n/state", {"state": "RUNNING"})
        + lathe.wait(9)
        == []
    )
    assert [kind for kind in lathe.kinds() if kind != "bad_time"] == [
        *("unreadable", "unreadable", "unlisted_state", "unmatched", "unmatched", "unreadable", "no_task")
    ]


def test_a_choice_is_observed_when_it_changes():
    gateway = Gateway(
        '[[choice]]\ntopic = "{a}"\nname = "{a}"\nvalue = "{@}"\nvalues = {1 = "pass", 0 = "fail"}'
    )
    said = [gateway.send(0, "check", value) for value in (1, 1.0, "0", 2)]
    assert (said, gateway.kinds()) == ([["check pass"], [], ["check fail"], []], ["unreadable"])


@pytest.mark.parametrize("seed", range(10))
def test_the_shortcuts_for_repeats_change_no_event(seed):
    """Three topics, one of them bare, tell of the same two machines."""
    rules = """
        states = {running = [1], fault = [2], idle = [3]}
        machine = [
          {topic = "json/+", name = "{m}", state = "{s.value}", task = "{jobs[0]}"},
          {topic = "bare/{m}", name = "{m}", state = "{@}"},
        ]
    """
    random, quick, plain, last = Random(seed), Gateway(rules), Gateway(rules), {}
    for second in range(400):
        topic = random.choice(["json/1", "json/2", "bare/a"])
        if topic not in last or random.random() < 0.2:
            state, job = random.randint(1, 3), random.choice(["A", "B", None])
            last[topic] = {"m": random.choice("ab"), "s": random.choice([{"value": state}, 0]), "jobs": [job]}
            last[topic] = state if topic == "bare/a" else last[topic]
        payload = last[topic] if topic == "bare/a" else last[topic] | {"noise": second}
        for machine in "ab":
            plain.mapper._repeats.forget(machine)
        assert quick.send(second, topic, payload) == plain.send(second, topic, payload)
    assert quick.events


@pytest.mark.parametrize("seed", range(10))
def test_restarts_change_no_event(seed):
    def run(restarts):
        random, lathe = Random(seed), Lathe()
        for second in range(0, 30_000, 200):
            state = random.choice(["RUNNING", "RUNNING", "FAULT", "DONE", "IDLE", "PAUSED"])
            lathe.beat(second, state, random.choice(["A", "B", "C", ""]), good=random.randrange(3), qty=9)
            if restarts:
                lathe.restart()
        return lathe.events

    assert run(True) == run(False) != []
