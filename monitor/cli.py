"""The `arcwatch` command. Each subcommand is imported only when it runs, so that starting is quick."""

import errno
import os
from collections import UserDict
from importlib import import_module
from typing import Any

import click

from arcwatch.monitor.terminal.style import Failure

COMMANDS = {
    "run": "arcwatch.monitor.commands.run:run",
    "export": "arcwatch.monitor.commands.export:export",
    "backup": "arcwatch.monitor.commands.backup:backup",
    "migrate": "arcwatch.monitor.commands.migrate:migrate",
    "verify": "arcwatch.monitor.commands.verify:verify",
    "assign": "arcwatch.monitor.commands.assign:assign",
    "ask": "arcwatch.monitor.commands.ask:ask",
    "demo": "arcwatch.monitor.commands.demo:demo",
    "bridge": "arcwatch.monitor.commands.bridge:bridge",
    "completion": "arcwatch.monitor.commands.completion:completion",
    "generate": "arcwatch.monitor.commands.generate:generate",
    "import": "arcwatch.monitor.commands.import_plan:import_plan",
    "replay": "arcwatch.monitor.commands.replay:replay",
    "review": "arcwatch.monitor.commands.review:review",
    "send": "arcwatch.monitor.commands.send:send",
    "watch": "arcwatch.monitor.commands.watch:watch",
    "acknowledge": "arcwatch.monitor.commands.acknowledge:acknowledge",
    "notify": "arcwatch.monitor.commands.notify:notify",
    "schema": "arcwatch.monitor.commands.schema:schema",
}
_ENDED_BY_CTRL_C = ("demo", "run", "watch")


class _LazyCommands(UserDict[str, Any]):
    """Holds where each command is, and gives the command."""

    def __getitem__(self, name: str) -> click.Command:
        module, function = self.data[name].split(":")
        command: click.Command = getattr(import_module(module), function)
        _read_flags_from_environment(command)
        return command


class _Main(click.Group):
    """Words a full disk as a failure, for every command."""

    _invoked = ""

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        self._invoked = args[0]
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            if self._invoked not in _ENDED_BY_CTRL_C:
                raise
            return None  # it came while the command was still loading
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or the flush at exit would fail again
            raise Failure(f"cannot write {error.filename or 'the output'}: {error.strerror}") from None


def _read_flags_from_environment(command: click.Command) -> None:
    """Gives `--some-flag` the variable ARCWATCH_SOME_FLAG. Click's own would add the command's name."""
    for option in command.params:
        if isinstance(option, click.Option) and option.envvar is None:
            option.envvar = "ARCWATCH_" + max(option.opts, key=len).lstrip("-").replace("-", "_").upper()
    if isinstance(command, click.Group):
        for subcommand in command.commands.values():
            _read_flags_from_environment(subcommand)


def _show_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if not wanted or ctx.resilient_parsing:
        return
    from importlib.metadata import version

    from arcwatch.monitor.compiled import is_compiled

    click.echo(f"arcwatch {version('arcwatch')} ({'compiled' if is_compiled() else 'interpreted'})")
    ctx.exit()


@click.group(
    cls=_Main,
    commands=_LazyCommands(COMMANDS),
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version, and whether the engine runs as machine code.",
)
def main() -> None:
    """Keeps a plan as a live constraint network and warns when it can no longer be met.

    Every flag of a command can also be set in the environment: --some-flag as ARCWATCH_SOME_FLAG.

    \b
    Example:
      arcwatch demo
    """
