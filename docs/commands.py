"""Writes commands.md from the commands' own help. Run it after changing a flag: python docs/commands.py"""

from collections.abc import Iterator
from pathlib import Path

import click

from arcwatch.monitor.cli import main

INTRODUCTION = """\
# Commands

<!-- Written by commands.py from the commands' own help. -->

Every flag can also be set in the environment: `--some-flag` as `ARCWATCH_SOME_FLAG`. A few differ:
a bridge's `--http` and `--state` are `ARCWATCH_BRIDGE_HTTP` and `ARCWATCH_BRIDGE_STATE`,
`import --encoding` is `ARCWATCH_IMPORT_ENCODING`, and `--client-id` of any command but `run` is
`ARCWATCH_COMMAND_CLIENT_ID`. Passwords and the HTTP tokens have no flag, so that they never show in a list of
processes: give a file, or set `ARCWATCH_PASSWORD`, `ARCWATCH_KEY_PASSWORD`, `ARCWATCH_HTTP_TOKEN` and
`ARCWATCH_HTTP_WRITE_TOKEN`.
[Payloads and recordings](recordings.md) lists what `replay` and `send` read.
"""


def sections(command: click.Command, context: click.Context) -> Iterator[str]:
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            subcommand = command.get_command(context, name)
            assert subcommand is not None
            yield from sections(subcommand, click.Context(subcommand, context, name))


def page() -> str:
    context = click.Context(main, info_name="arcwatch", terminal_width=112, **main.context_settings)
    return "\n".join([INTRODUCTION, *sections(main, context)])


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
