"""What a receiver is told of a sequence of results, on a clock that the test moves."""

from pathlib import Path
from shutil import copy

import pytest

from arcwatch.monitor.notify import wording
from arcwatch.monitor.notify.cases import Cases
from arcwatch.monitor.notify.findings import Findings, Outline
from arcwatch.monitor.notify.settings import Route
from arcwatch.monitor.notify.state import StateFile

MINUTE, HOUR = 60, 3600
DUE = 1000


def outline(orders="ABC"):
    constraints = {"gap": {"type": "distance", "from": "A/10.end", "to": "A/20.start", "within": [[0, 5]]}}
    declarations = {}
    for order in orders:
        for step, machine in (("10", "saw"), ("20", f"mill {order}")):
            declarations[f"{order}/{step}"] = {"kind": "task", "group": order}
            constraints[f"{order} on {step}"] = {
                "type": "uses",
                "task": f"{order}/{step}",
                "resource": machine,
            }
        constraints[f"deadline:{order}/20"] = {
            "type": "domain",
            "var": f"{order}/20.end",
            "within": [[None, DUE]],
        }
    constraints["observed:B/10.end"] = {"type": "observed", "var": "B/10.end", "value": 1}
    return Outline(
        {"seq": 0, "settings": {"unit": "min"}, "constraints": constraints, "declarations": declarations}
    )


def alert(order, shortfall, cause=None, **fields):
    id = f"deadline:{order}/20"
    full = {"id": id, "state": "raised", "group": order, "shortfall": shortfall, "minimal": True}
    return {"alerts": [full | {"conflict": [cause or order, id], "message": "A proof."} | fields]}


def warning(order, late):
    fields = {"id": f"deadline:{order}/20", "state": "raised", "group": order, "risk": 0.8}
    return {"warnings": [fields | {"expected": DUE + late, "message": "A forecast."}]}


def cleared(field, order, because):
    return {field: [{"id": f"deadline:{order}/20", "state": "cleared", "because": because}]}


def seen(order, entry):
    return {"acknowledged": {f"deadline:{order}/20": entry}}


class Shift:
    def __init__(self, **rules):
        self.cases = Cases(Route("leads", "webhook", "", **{"calm": HOUR} | rules))
        self.findings, self.now = Findings(), 0

    def result(self, *parts, is_backlog=False):
        result = {"seq": self.findings.seq + 1}
        for part in parts:
            result |= {f: result[f] + entries if f in result else entries for f, entries in part.items()}
        changes = self.findings.fold(result, outline())
        self.cases.take("line", result["seq"], changes, self.findings.acknowledged, self.now, is_backlog)
        return self

    def after(self, seconds):
        """The titles that are due by then."""
        self.now, titles = self.now + seconds, []
        while message := self.cases.next_message(self.now):
            self.cases.told(message, self.now)
            titles.append(wording.title(message).removesuffix(" (line)"))
        return titles


def test_an_order_that_is_warned_of_proven_late_and_finished_gets_three_messages():
    shift = Shift().result(warning("A", 30))
    assert shift.after(4 * MINUTE) == []
    assert shift.after(MINUTE) == ["A will probably be 30 min late"]
    assert shift.result(alert("A", 60)).after(HOUR) == []
    assert shift.result(alert("A", 269, state="updated")).after(HOUR) == []
    brief = {"updates": "brief", "alerts": [{"id": "deadline:A/20", "state": "updated", "shortfall": 270}]}
    assert shift.result(brief).after(0) == ["Worse: A will be at least 4 h 30 min late"]
    assert shift.result(alert("A", 900, state="updated")).after(HOUR) == []
    shift.result(cleared("warnings", "A", "finished"), alert("A", 910, state="updated", settled=True))
    assert shift.after(0) == ["Over: A finished 15 h 10 min late"]
    assert shift.result(cleared("alerts", "A", "removed")).after(9 * HOUR) == []
    assert shift.cases.by_key == shift.findings.open == {}


def test_what_clears_within_the_wait_is_not_sent_unless_it_finished_late_or_its_length_is_unknown():
    assert Shift().result(alert("A", 5)).result(cleared("alerts", "A", "recovered")).after(9 * HOUR) == []
    assert Shift().result(alert("A", 5, settled=True)).after(0) == ["Over: A finished 5 min late"]
    missed = Shift().result(alert("A", 5)).result(cleared("alerts", "A", "removed"), is_backlog=True)
    assert missed.after(0) == ["Over: A was taken out of the plan"]


def test_a_rule_that_is_broken_and_already_history_is_not_sent():
    assert Shift(wait=0).result(alert("A", 1, id="gap", settled=True)).after(HOUR) == []


def test_a_warning_that_comes_and_goes_is_over_only_after_a_calm():
    shift = Shift(wait=0).result(warning("A", 30))
    assert len(shift.after(0)) == 1
    for _ in range(3):
        assert shift.result(cleared("warnings", "A", "recovered")).after(59 * MINUTE) == []
        assert shift.result(warning("A", 40)).after(HOUR) == []
    assert shift.result(cleared("warnings", "A", "recovered")).after(HOUR) == ["Over: A is on plan again"]


def test_by_default_a_recovered_warning_outwaits_a_weekend_but_not_the_end_of_its_order():
    shift = Shift(wait=0, calm=None).result(warning("A", 30), warning("B", 30), alert("C", 5))
    assert shift.after(0) == ["B, A, C need attention"]
    shift.result(
        *(
            cleared(field, order, "recovered")
            for field, order in [("warnings", "A"), ("warnings", "B"), ("alerts", "C")]
        )
    )
    assert shift.after(60 * HOUR) == ["Over: C is on plan again"]
    assert shift.result({"forecast": {"deadline:A/20": None}}).after(0) == ["Over: A is on plan again"]
    assert shift.after(12 * HOUR) == ["Over: B is on plan again"]


def test_cases_with_one_cause_share_a_message():
    assert Shift().result(alert("A", 5), alert("B", 9)).after(HOUR) == ["B, A need attention"]
    shift = Shift().result(alert("A", 5, "breakdown"))
    shift.after(4 * MINUTE)
    shift.result(alert("B", 9, "breakdown")).result(alert("C", 7))
    assert shift.after(MINUTE) == ["B, A need attention"]
    assert shift.after(4 * MINUTE) == ["C will be at least 7 min late"]


def test_what_is_acknowledged_is_neither_repeated_nor_escalated_until_that_lapses():
    leads, manager = Shift(), Shift(escalate_after=HOUR)
    for shift in (leads, manager):
        shift.result(alert("A", 5)).result(alert("B", 5))
    assert (len(leads.after(10 * MINUTE)), manager.after(10 * MINUTE)) == (2, [])
    for shift in (leads, manager):
        shift.result(seen("A", {"by": "Kim"})).result(alert("A", 600, state="updated"))
    assert (leads.after(HOUR), manager.after(HOUR)) == (
        [],
        ["Not acknowledged: B will be at least 5 min late"],
    )
    assert leads.result(seen("A", None)).after(0) == ["Worse: A will be at least 10 h late"]
    assert manager.result(cleared("alerts", "A", "removed"), seen("A", None)).after(HOUR) == []


@pytest.mark.parametrize(
    ("rules", "told"),
    [
        ({}, "ABC"),
        ({"networks": ("l?ne",), "groups": ("A", "C")}, "AC"),
        ({"networks": ("other",)}, ""),
        ({"kinds": ("warning",)}, "C"),
        ({"resources": ("mill B",)}, "B"),
        ({"resources": ("saw",)}, "AC"),  # B has passed it
    ],
)
def test_filters(rules, told):
    shift = Shift(**rules).result(alert("A", 5)).result(alert("B", 5)).result(warning("C", 5))
    assert "".join(title[0] for title in shift.after(HOUR)) == told


def test_a_receiver_that_was_down_gets_each_case_once_as_it_is_by_then():
    shift = Shift().result(warning("A", 5)).result(warning("B", 5))
    shift.now += HOUR
    shift.result(alert("A", 600)).result(cleared("warnings", "B", "finished"))
    assert shift.after(HOUR) == ["A will be at least 10 h late", "Over: B is finished"]


def test_a_relapse_while_the_end_is_being_sent_is_a_new_case_with_a_new_id():
    shift = Shift(wait=0, calm=0).result(alert("A", 5))
    first = shift.cases.next_message(0)
    shift.cases.told(first, 0)
    over = shift.result(cleared("alerts", "A", "recovered")).cases.next_message(0)
    shift.result(alert("A", 6)).cases.told(over, 0)
    again = shift.cases.next_message(0)
    assert (again.state, again.id_of(again.cases[0]) != first.id_of(first.cases[0])) == ("raised", True)


def test_the_first_version_of_the_state_opens_and_nothing_is_sent_twice(tmp_path):
    state = StateFile(Path(copy(Path(__file__).parent / "formats/1.json", tmp_path))).state
    shift = Shift()
    shift.cases, shift.findings = (
        Cases(shift.cases.route, state.receivers["leads"].cases),
        state.networks["line"],
    )
    assert shift.after(9 * HOUR) == ["C will probably be 7 min late"]
    assert shift.result(cleared("alerts", "A", "finished")).after(0) == ["Over: A is finished"]
    assert shift.findings.acknowledged == {"deadline:B/20": {"by": "Kim"}}


@pytest.mark.parametrize(("content", "cause"), [('{"version": 2}', "version 2"), ('{"vers', "cannot read")])
def test_a_state_that_cannot_be_read_is_refused_and_kept(tmp_path, content, cause):
    (path := tmp_path / "state.json").write_text(content)
    with pytest.raises(ValueError, match=cause):
        StateFile(path)
    assert path.read_text() == content


def test_two_notifiers_cannot_share_a_state(tmp_path):
    first = StateFile(tmp_path / "state.json")
    with pytest.raises(ValueError, match="another"):
        StateFile(first.path)
