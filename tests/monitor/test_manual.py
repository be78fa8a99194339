import re
import shlex
import subprocess
import sys
from pathlib import Path

import click

from arcwatch.monitor.cli import COMMANDS, main
from arcwatch.protocol import limits
from support.command import ARCWATCH, arcwatch

DOCS = Path(__file__).parents[2] / "docs"


def test_the_reference_of_commands_is_current():
    # In a process of its own: click remembers a command's help flags from its first use, in any test.
    program = "import runpy; print(runpy.run_path('commands.py')['page'](), end='')"
    page = subprocess.check_output([sys.executable, "-c", program], cwd=DOCS, text=True)
    assert (DOCS / "commands.md").read_text() == page, "run: python docs/commands.py"


def test_every_link_in_the_manual_leads_to_a_file_and_heading():
    pages = [DOCS.parent / "README.md", DOCS.parent / "examples/README.md", *DOCS.glob("*.md")]
    pattern = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
    links = [(page, *link) for page in pages for link in pattern.findall(page.read_text())]
    assert links
    for page, path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), (page.name, path)
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
            assert anchor in anchors, (page.name, path, anchor)


def test_every_command_shows_an_example_that_it_understands():
    examples = re.findall(
        r"(?:^ +|\| |\()arcwatch ([^|>)#\n]+)", (DOCS / "commands.md").read_text(), re.MULTILINE
    )
    shown = set()
    for words in map(shlex.split, examples):
        shown.add(words[0])
        command = main
        while isinstance(command, click.Group):
            command = command.get_command(click.Context(command), words.pop(0))
        _, left_over, _ = command.make_parser(click.Context(command)).parse_args(words)
        assert left_over == []
    assert shown == set(COMMANDS)


def test_the_session_in_the_page_on_recordings_runs_as_shown(tmp_path):
    text = (DOCS / "recordings.md").read_text()
    name, content, command, output = re.search(
        r"\$ cat (\S+)\n(.*?)\$ (.*?)\n(.*?)```", text, re.DOTALL
    ).groups()
    (tmp_path / name).write_text(content)
    ran = subprocess.run(
        [ARCWATCH, *command.split()[1:]],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert ran.stdout == output


def test_the_page_on_recordings_states_the_real_limits():
    stated = [f"{limits.MAX_PAYLOAD_BYTES >> 20} MiB", str(limits.MAX_NESTING), f"{limits.MAX_CONTAINERS:,}"]
    table = (DOCS / "recordings.md").read_text().split("| Limit | Value |")[1].split("\n\n")[0]
    assert re.findall(r"\| (\d.*) \|$", table, re.MULTILINE) == [
        *stated,
        f"{limits.MAX_LINE_BYTES >> 20} MiB",
    ]


def test_the_version_says_how_the_engine_runs():
    from arcwatch.engine import network

    kind = "interpreted" if network.__file__.endswith(".py") else "compiled"
    assert re.fullmatch(rf"arcwatch \d\S+ \({kind}\)\n", arcwatch("--version").stdout)


def test_a_replay_starts_without_the_libraries_of_the_daemon():
    imports = arcwatch("replay", "-", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = set(re.findall(r"\| +(\w+)$", imports, re.MULTILINE))
    assert loaded & {"msgspec", "asyncio", "aiohttp", "aiomqtt", "rich", "ssl", "sqlite3"} == {"msgspec"}
