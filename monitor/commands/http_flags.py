"""Reads the flags that name the daemon's HTTP address and its bearer token."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import click

_Command = TypeVar("_Command", bound=Callable[..., Any])


def listen_option(description: str) -> Callable[[_Command], _Command]:
    """Passes `http`: a host and a port."""
    return click.option(
        "--http", default="127.0.0.1:9780", metavar="HOST:PORT", callback=read_address, help=description
    )


def token_option(description: str, name: str = "http-token") -> Callable[[_Command], _Command]:
    """Passes the token under this name, from the file or else the environment."""
    argument = name.replace("-", "_")
    return click.option(
        f"--{name}-file",
        argument,
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        callback=_token,
        help=f"{description} Or set ARCWATCH_{argument.upper()}.",
    )


def read_address(_: click.Context, __: click.Parameter, text: str) -> tuple[str, int]:
    try:
        parts = urlsplit("//" + (f":{text}" if text.isdecimal() else text.removeprefix("http://")))
        if parts.port is not None:
            return parts.hostname or "127.0.0.1", parts.port
    except ValueError:
        pass
    raise click.BadParameter("it must be HOST:PORT, such as 127.0.0.1:9780")


def _token(_: click.Context, option: click.Parameter, path: Path | None) -> str | None:
    if path is None:
        return os.environ.get(f"ARCWATCH_{option.name}".upper(), "").strip() or None
    token = path.read_text("utf-8-sig", errors="replace").strip()
    if not (token and token.isascii() and token.isprintable()):
        raise click.BadParameter("it must hold one line of ASCII text")
    return token
