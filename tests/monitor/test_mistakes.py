"""The slips of someone who is new to the commands get a word on what to do instead."""

from collections import defaultdict

import click
import pytest
from openpyxl import Workbook

from arcwatch.monitor.cli import main
from support.plans import ROOT, run

EVENTS = ROOT / "examples/late-weld.jsonl"
SHEET = ROOT / "examples/spreadsheet/plan.csv"


def options_of(command):
    yield from (option for option in command.params if isinstance(option, click.Option))
    for subcommand in getattr(command, "commands", {}).values():
        yield from options_of(subcommand)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["replay", SHEET], "convert it with `arcwatch import`"),
        (["import", EVENTS], "give it to `arcwatch send`"),
        (["ask", "why", "weld", "frame.start", "--replay", EVENTS], "in quotation marks"),
        (["ask", "solution", "--seconds", "nan", "--replay", EVENTS], "not a valid number"),
        (["replay", EVENTS, "--until", "1.5"], "not a valid integer"),
        (["ask", "what_if", "absent.json", "--replay", EVENTS], "cannot read absent.json"),
        (["schema", "asyncapi", "--prefix", "plant/#"], "nor hold + #"),
        (["schema", "--into", EVENTS / "folder"], "cannot write"),
    ],
)
def test_a_slip_ends_with_status_2_and_its_remedy(words, said):
    done = run(*words)
    assert (done.exit_code, done.stdout, said in done.stderr) == (2, "", True), done.stderr


def test_a_spreadsheet_in_any_form_is_not_taken_for_events(tmp_path):
    Workbook().save(tmp_path / "workbook")
    (tmp_path / "titled").write_text("Week 12\r\n\r\nVorgang;Dauer\r\nSägen;5\r\n", "utf-16")
    for file in tmp_path.iterdir():
        done = run("replay", file)
        assert (done.exit_code, done.stdout, "arcwatch import" in done.stderr) == (2, "", True), file


@pytest.mark.parametrize("words", [["solution"], ["state", "--csv", "alerts"], ["State", "--json"]])
def test_an_answer_about_a_mistyped_network_says_that_it_is_empty(words):
    done = run("ask", *words, "--replay", "/dev/null", "--network", "lien1")
    assert (done.exit_code, done.stderr) == (0, "arcwatch: lien1 has had no events\n")


def test_naming_a_sheet_of_a_file_that_has_none_gets_a_warning():
    assert "--sheet has no effect" in run("import", SHEET, "--timezone", "UTC", "--sheet", "x").stderr


def test_flags_that_share_a_variable_of_the_environment_take_one_kind_of_value():
    kinds = defaultdict(set)
    for option in options_of(main):
        is_number = isinstance(option.type, click.types.IntParamType | click.types.FloatParamType)
        kind = (option.is_flag, is_number, getattr(option.type, "choices", None))
        kinds[option.envvar].add(kind)
    assert len(kinds) > 50
    assert [variable for variable in kinds if len(kinds[variable]) > 1] == []
