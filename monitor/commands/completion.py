"""`arcwatch completion`: prints the script that makes a shell complete commands and flags."""

import click
from click.shell_completion import BashComplete, FishComplete, ZshComplete

_SHELLS = {"bash": BashComplete, "zsh": ZshComplete, "fish": FishComplete}


@click.command()
@click.argument("shell", type=click.Choice(list(_SHELLS)))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the completion script for a shell.

    \b
    Examples, for the shell's start-up file:
      eval "$(arcwatch completion bash)"
      eval "$(arcwatch completion zsh)"
      arcwatch completion fish | source
    """
    click.echo(_SHELLS[shell](context.find_root().command, {}, "arcwatch", "_ARCWATCH_COMPLETE").source())
