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
        "--http", default="127.0.0.1:9780", metavar="HOST:PORT", callback=_address, help=description
    )


def token_option(description: str) -> Callable[[_Command], _Command]:
    """Passes `http_token`, from the file or else the environment."""
    return click.option(
        "--http-token-file",
        "http_token",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        callback=_token,
        help=f"{description} Or set ARCWATCH_HTTP_TOKEN.",
    )


def _address(_: click.Context, __: click.Parameter, text: str) -> tuple[str, int]:
    try:
        parts = urlsplit("//" + (f":{text}" if text.isdecimal() else text.removeprefix("http://")))
        if parts.port is not None:
            return parts.hostname or "127.0.0.1", parts.port
    except ValueError:
        pass
    raise click.BadParameter("it must be HOST:PORT, such as 127.0.0.1:9780")


def _token(_: click.Context, __: click.Parameter, path: Path | None) -> str | None:
    if path is None:
        return os.environ.get("ARCWATCH_HTTP_TOKEN", "").strip() or None
    token = path.read_text("utf-8-sig", errors="replace").strip()
    if not (token and token.isascii() and token.isprintable()):
        raise click.BadParameter("it must hold one line of ASCII text")
    return token
