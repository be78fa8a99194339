"""The manual's examples, and the tests that run them."""

import os
import re

from markdown_it import MarkdownIt

from support.command import ARCWATCH
from support.plans import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
PAGES["examples/README.md"] = ROOT / "examples/README.md"
ENVIRONMENT = os.environ | {"PATH": f"{ARCWATCH.parent}{os.pathsep}{os.environ['PATH']}"}

# Each test runs every block of that page in that language. A block that is indented, not fenced, has none.
RUN_BY = {
    ("README.md", "console"): "test_a_page_runs_as_shown",
    ("README.md", "sh"): "test_the_readmes_two_commands_run_the_demo_and_the_tests",
    ("benchmarks.md", ""): "test_the_benchmarks_install_and_start_as_shown",
    ("commands.md", "text"): "test_every_example_in_the_help_runs",
    ("deploy.md", "console"): "test_the_installation_puts_each_file_where_the_others_look_for_it",
    ("events.md", "console"): "test_a_page_runs_as_shown",
    ("forecasts.md", "console"): "test_a_page_runs_as_shown",
    ("import.md", "console"): "test_a_page_runs_as_shown",
    ("notify.md", "toml"): "test_the_manuals_settings_are_valid",
    ("machines.md", "console"): "test_a_page_runs_as_shown",
    ("modelling.md", "console"): "test_a_page_runs_as_shown",
    ("operations.md", "sh"): "test_the_examples_run_in_their_order",
    ("page.md", "sh"): "test_the_manuals_example_writes_a_report",
    ("python.md", "python"): "test_the_manuals_programs_run_and_type_check_beside_a_module_named_engine",
    ("recordings.md", "console"): "test_a_page_runs_as_shown",
    ("robots.md", "console"): "test_a_page_runs_as_shown",
    ("robots.md", "toml"): "test_the_settings_in_the_page_on_robots_are_valid",
    ("routings.md", "console"): "test_a_page_runs_as_shown",
    ("scaling.md", "sh"): "test_the_examples_run_in_their_order",
    ("tutorial.md", "console"): "test_a_page_runs_as_shown",
}


def blocks(page):
    """The language and the text of each block of code."""
    tokens = MarkdownIt().parse(PAGES[page].read_text())
    return [(token.info, token.content) for token in tokens if token.type in ("fence", "code_block")]


def examples(page, language):
    found = [text for info, text in blocks(page) if info == language]
    assert found, f"{page} has no block of {language}"
    return found


def help_examples():
    """The lines under `Example:` in each command's help."""
    found = re.findall(r"^  Examples?\b.*\n((?:    .*\n)+)", "".join(examples("commands.md", "text")), re.M)
    return [line.strip() for lines in found for line in lines.splitlines()]
