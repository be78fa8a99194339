import json
from random import Random

import pytest

from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.vda5050.fleet import Fleet
from arcwatch.protocol.vda5050.messages import Action
from arcwatch.protocol.vda5050.settings import read_settings
from support.fleet import SETTINGS, START, Floor
from support.plans import Plant


def test_an_order_becomes_tasks_in_sequence_and_states_observe_them():
    floor = Floor()
    floor.order(0, "AbC")
    assert floor.names() == ["o/1 lift at A", "o/2 to b", "o/3 to C", "o/4 lift at C", "o"]
    assert floor.seconds("1/o") == 30
    floor.state(1, "AbC", 0, driving=False, A="RUNNING")
    floor.state(3, "AbC", 0, A="FINISHED")
    assert (floor.seconds("1/o/1 lift at A.end"), floor.seconds("1/o")) == (3, 28)
    floor.state(9, "AbC", 2, driving=False, A="FINISHED", C="FINISHED")
    assert (floor.names(), floor.plant.raised) == ([], [])


def test_a_stall_in_the_last_step_raises_its_alert_before_the_due_time():
    floor = Floor()
    floor.order(0, "ab")
    floor.state(0, "ab", 0)
    floor.state(2, "ab", 0, driving=False)
    floor.state(55, "ab", 0)
    assert floor.plant.raised == [("deadline:agv/1/o", START + 53_000)]
    assert floor.seconds("1/o") == 63


def test_a_vehicle_that_falls_silent_raises_its_alert_before_the_due_time():
    floor = Floor()
    floor.order(0, "abC")
    floor.state(0, "abC", 0)
    floor.state(50, "x", 0, name="", serial="2")
    assert floor.plant.raised == [("deadline:agv/1/o", START + 46_000)]


def test_a_vehicle_waits_for_an_exclusive_station():
    floor = Floor()
    floor.order(0, "aD", serial="2")
    floor.state(0, "aD", 0, serial="2")
    floor.order(9, "D")
    floor.state(9, "D", 0, driving=False, D="RUNNING")
    assert floor.seconds("2/o") == 19


def test_an_update_replaces_the_horizon_and_keeps_the_rest():
    floor = Floor()
    floor.order(0, "abcd", released=2)
    floor.state(0, "abcd", 0)
    floor.state(10, "abcd", 1)
    floor.order(20, "bcE", update=1, first=1)
    floor.state(20, "abcE", 1, update=1)
    assert sorted(floor.names()) == ["o", "o/1 to b", "o/2 to c", "o/4 to E", "o/5 lift at E"]
    assert (floor.seconds("1/o/2 to c.start"), floor.seconds("1/o")) == (20, 45)


def test_an_order_that_is_extended_for_ever_stays_small():
    floor, route = Floor(""), "ab"
    floor.order(0, route)
    for step in range(1, 60):
        route += "ab"[1 - step % 2]
        floor.order(step, route[-2:], update=step, first=step)
        floor.state(step, route, step, update=step)
    assert 20 < len(floor.names()) < 25


@pytest.mark.parametrize(
    "sign",
    [
        {"nodeStates": []},
        {"actionStates": [{"actionId": "x", "actionStatus": "RUNNING"}]},
        {"instantActionStates": [{"actionId": "y", "actionType": "cancelOrder", "actionStatus": "FINISHED"}]},
        {"orderId": ""},
    ],
)
def test_a_cancelled_order_is_removed(sign):
    floor = Floor()
    floor.order(0, "abC")
    floor.state(0, "abC", 0)
    floor.send(1, "instantActions", {"actions": [{"actionId": "x", "actionType": "cancelOrder"}]})
    assert floor.names()
    floor.state(2, "abC", 0, extra=sign)
    assert floor.names() == []


def test_an_earlier_cancellation_that_is_still_listed_does_not_cancel_the_next_order():
    floor = Floor()
    old = {
        "instantActionStates": [{"actionId": "y", "actionType": "cancelOrder", "actionStatus": "FINISHED"}]
    }
    floor.state(0, "a", 0, name="earlier", extra=old)
    floor.order(1, "ab")
    floor.state(1, "ab", 0, extra=old)
    assert floor.names() == ["o/1 to b", "o"]


def test_an_order_that_the_vehicle_refuses_is_removed_and_the_current_one_stays():
    floor = Floor()
    floor.order(0, "ab")
    floor.state(0, "ab", 0)
    floor.order(1, "xy", name="p")
    error = {"errors": [{"errorReferences": [{"referenceKey": "orderId", "referenceValue": "p"}]}]}
    floor.state(2, "ab", 0, extra=error)
    assert floor.names() == ["o/1 to b", "o"]


def test_an_id_that_comes_back_is_a_new_order_but_a_repeated_message_is_not():
    floor = Floor()
    floor.order(0, "aba")
    floor.state(0, "aba", 0)
    floor.state(20, "aba", 2, driving=False)
    assert [floor.send(21, *message) for message in list(floor.log)] == [[], [], []]
    floor.order(100, "aba")
    floor.state(100, "aba", 2, driving=False)
    floor.state(101, "aba", 0)
    assert floor.seconds("1/o") == 121
    assert floor.plant.raised == []


def test_a_late_copy_of_an_old_state_does_not_end_the_next_order():
    floor = Floor()
    floor.order(0, "ab")
    floor.state(10, "ab", 1, driving=False)
    floor.order(11, "bc", name="p")
    floor.state(11, "bc", 0, name="p")
    assert floor.send(12, *floor.log[1]) == []
    assert floor.names() == ["p/1 to c", "p"]


def test_a_bridge_that_has_lost_its_state_removes_its_own_tasks_and_no_others():
    floor = Floor()
    floor.order(0, "ab")
    floor.plant.take([{"op": "declare", "name": "shift", "kind": "point"}, Floor().fleet.begin()])
    assert floor.names() == ["shift"]


def test_without_times_of_arrival_wrong_clocks_tell_only_how_much_time_passed():
    floor, fleet = Floor(), Fleet(read_settings(SETTINGS), live=False)
    floor.order(0, "abc")
    floor.state(0, "abc", 0, extra={"timestamp": "1970-01-01T00:00:00Z"})
    floor.state(7, "abc", 1, extra={"timestamp": "1970-01-01T00:00:07Z"})
    plant = Plant()
    for kind, message in floor.log:
        plant.take(fleet.take(f"a/1/{kind}", json.dumps(message).encode(), None))
    assert plant.earliest("agv/1/o/1 to b.end") == 978_307_207_000  # 7 s after the order's timestamp


def jumble(seed, restarts):
    random, floor, sent = Random(seed), Floor(), []
    for second in sorted(random.choices(range(90), k=60)):
        route = "".join(random.choices("aAbD", k=random.randint(1, 4)))
        name, update = random.choice(["o", "o", "p.end", "\0/" * 150]), random.randint(0, 2)
        if floor.log and random.random() < 0.2:
            sent += floor.send(second, *random.choice(floor.log))
        elif random.random() < 0.3:
            sent += floor.order(second, route, name, update, random.randint(0, 1), random.randint(1, 5))
        else:
            status = {random.choice("AD"): random.choice(["RUNNING", "PAUSED", "FINISHED", "FAILED"])}
            errors = [{"errorType": "orderError"}, {"errorType": "\n.end" * 99, "errorLevel": "FATAL"}]
            extra = {
                "errors": [error for error in errors if random.random() < 0.2],
                "batteryState": {"charging": random.random() < 0.5},
            }
            at, driving = random.randrange(len(route)), random.random() < 0.7
            sent += floor.state(second, route, at, name, update, driving, extra=extra, **status)
        if restarts and second % 3 == 0:
            before = floor.plant.state()
            floor.restart()
            assert floor.plant.state() | {"seq": 0} == before | {"seq": 0}
    assert [alert for alert, _ in floor.plant.raised if not alert.startswith(("deadline:", "fault:"))] == []
    return sent


@pytest.mark.parametrize("seed", range(20))
def test_no_jumble_of_messages_gives_a_rejected_event_or_a_false_fact_and_restarts_change_nothing(seed):
    assert jumble(seed, restarts=True) == jumble(seed, restarts=False)


@pytest.mark.parametrize("payload", [b"", b"[1]", b"{}", b'{"orderId":"o","nodes":3}', b'{"headerId":[]}'])
def test_an_unreadable_order_is_refused(payload):
    with pytest.raises(Rejection):
        Floor().fleet.take("a/1/order", payload, START)


@pytest.mark.parametrize("edge", [{"length": 10}, {"length": "10.0"}, {"length": None}])
def test_a_drive_takes_its_length_or_the_straight_line_at_the_given_speed(edge):
    floor = Floor("speed = 2")
    nodes = [{"nodeId": name, "nodePosition": {"x": x, "y": y}} for name, x, y in (("a", 0, 0), ("b", 3, 4))]
    floor.send(0, "order", {"orderId": "o", "nodes": nodes, "edges": [edge]})
    assert floor.seconds("1/o") == (5 if edge["length"] else 2.5)


def test_settings_give_durations_and_due_times():
    settings = read_settings(
        'due = "5min"\n[actions]\n"*" = "2s"\npick = "7s"\n'
        '[orders]\n"rush-*" = 2026-03-16T07:00:00+01:00\n[destinations]\ndock = "1min"'
    )
    actions = (Action("1", "pick", False), Action("2", "beep", False), Action("3", "drop", True))
    assert settings.stop_ms(actions) == 9000
    dues = [settings.due_ms(*order, 5) for order in (("rush-1", "dock"), ("o", "dock"), ("o", "rack"))]
    assert dues == [START, 60_005, 300_005]


def test_every_mistake_in_the_settings_is_named():
    with pytest.raises(ValueError) as caught:
        read_settings('sped = 1\ndrive = 10\n[actions]\npick = "0s"\ndue = "1min"')
    assert str(caught.value).splitlines() == [
        "unknown setting 'sped'; did you mean 'speed'?",
        'drive: expected a duration with its unit, such as "20s", got 10',
        "[actions] 'pick': '0s' must be above zero and at most a year",
        "due: move it above the first [table]",
    ]
