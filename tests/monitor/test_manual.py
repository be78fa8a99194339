import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import arcwatch as public
from arcwatch.protocol import limits
from support.command import arcwatch
from support.manual import PAGES, RUN_BY, blocks

DOCS = Path(__file__).parents[2] / "docs"


def test_the_reference_of_commands_is_current():
    # In a process of its own: click remembers a command's help flags from its first use, in any test.
    program = "import runpy; print(runpy.run_path('commands.py')['page'](), end='')"
    page = subprocess.check_output([sys.executable, "-c", program], cwd=DOCS, text=True)
    assert (DOCS / "commands.md").read_text() == page, "run: python docs/commands.py"


def test_every_link_in_the_manual_leads_to_a_file_and_heading():
    pattern = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
    links = [(page, *link) for page in PAGES.values() for link in pattern.findall(page.read_text())]
    assert links
    for page, path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), (page.name, path)
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
            assert anchor in anchors, (page.name, path, anchor)


def test_every_block_of_code_in_the_manual_is_run_by_a_test():
    assert {(page, language) for page in PAGES for language, _ in blocks(page)} == RUN_BY.keys()
    sources = "".join(path.read_text() for path in DOCS.parent.glob("tests/**/test_*.py"))
    assert set(RUN_BY.values()) - set(re.findall(r"def (test_\w+)", sources)) == set()


def test_the_manual_lists_exactly_the_public_python_names():
    table = (DOCS / "python.md").read_text().split("| name |")[1].split("\n\n")[0]
    assert sorted(re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\|[^|]*", table)))) == public.__all__
    promised = re.search(r"(?m)^\| Python \|(.*?)\|", (DOCS / "promises.md").read_text())[1]
    assert sorted(re.findall(r"`([A-Z]\w+)`", promised)) == public.__all__


@pytest.mark.parametrize("name", ["Client", "Network", "State", "Update"])
def test_the_manual_describes_every_public_member_and_parameter(name):
    kind, page = getattr(public, name), (DOCS / "python.md").read_text()
    members = {
        member for member in [*vars(kind), *inspect.get_annotations(kind)] if not member.startswith("_")
    }
    calls = [getattr(kind, member, None) for member in [*members, "__init__"]]
    parameters = {word for call in calls if callable(call) for word in inspect.signature(call).parameters}
    mentioned = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", page))))
    assert (members | parameters) - mentioned <= {"self"}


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
