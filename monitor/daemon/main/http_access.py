"""Who may read and who may write over HTTP."""

import hmac
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from aiohttp import web

from arcwatch.monitor.daemon.main.http_replies import Refusal

_OPEN_PATHS = ("/", "/healthz", "/readyz")  # they show nothing of any plan


@dataclass(frozen=True)
class Access:
    """With no reading token anyone reads; with no writing token nobody writes. The second also reads."""

    read_token: str | None = field(repr=False)
    write_token: str | None = field(repr=False)

    def may_write(self, request: web.Request) -> bool:
        return _bears(request, self.write_token)

    def check_reading(self, request: web.Request) -> None:
        is_open = self.read_token is None or request.path in _OPEN_PATHS
        if not (is_open or _bears(request, self.read_token) or self.may_write(request)):
            raise _unauthorized("this daemon needs `Authorization: Bearer TOKEN`")

    def check_writing(self, request: web.Request) -> None:
        """A browser never adds a bearer token by itself, so the check of the origin is a second barrier."""
        if self.write_token is None:
            raise Refusal(403, "forbidden", "this daemon's HTTP is read-only: see --http-write-token-file")
        if _is_from_another_site(request):
            raise Refusal(403, "forbidden", "a page of another site may not write")
        if _bears(request, self.read_token):
            raise Refusal(403, "forbidden", "this token only reads")
        if not self.may_write(request):
            raise _unauthorized("writing needs `Authorization: Bearer TOKEN` with the token for writing")


def _unauthorized(message: str) -> Refusal:
    refusal = Refusal(401, "unauthorized", message)
    refusal.response.headers["WWW-Authenticate"] = "Bearer"
    return refusal


def _bears(request: web.Request, token: str | None) -> bool:
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    return (
        token is not None
        and scheme.lower() == "bearer"
        and hmac.compare_digest(given.strip().encode(errors="replace"), token.encode())
    )


def _is_from_another_site(request: web.Request) -> bool:
    """Browsers send Sec-Fetch-Site only to HTTPS and loopback; it holds even if a proxy rewrites the host."""
    headers = request.headers
    if "Sec-Fetch-Site" in headers:
        return headers["Sec-Fetch-Site"] != "same-origin"
    if "Origin" not in headers:
        return False  # not a browser
    try:
        return urlsplit(headers["Origin"]).netloc not in (request.host, headers.get("X-Forwarded-Host"))
    except ValueError:
        return True
