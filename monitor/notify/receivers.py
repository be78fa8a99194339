"""The ways out: a webhook, Alertmanager and Apprise. Their errors never quote an address or a reply."""

import asyncio
import logging
import os
import re
from datetime import UTC, datetime, timedelta
from typing import Any

import aiohttp

from arcwatch.monitor.notify import wording
from arcwatch.monitor.notify.cases import Case, Message
from arcwatch.monitor.notify.settings import Route

_TIMEOUT = aiohttp.ClientTimeout(20)
_FIRING = timedelta(days=1)  # long, since Alertmanager calls an alert resolved that nobody renews
_BRIEFLY_FIRING = timedelta(minutes=5)
_SILENCED = timedelta(days=30)
_SEVERITIES = {"alert": "critical", "daemon": "critical", "warning": "warning", "trial": "info"}
_MENTION = re.compile(r"(?<![\w/:])@(?=[\w&!])")


class Undelivered(Exception):
    """The text says why, and is fit for a log."""


class Receiver:
    def __init__(self, route: Route, memory: dict[str, str]) -> None:
        self.route = route
        self.memory = memory  # kept across restarts

    async def send(self, message: Message, page: str | None) -> None:
        """Raises Undelivered."""
        raise NotImplementedError

    async def renew(self, cases: list[Case], page: str | None) -> None:
        """Given the cases that it has been told of, regularly and when one changes."""

    async def _request(
        self, method: str, url: str, body: object = None, tolerated: range = range(0)
    ) -> bytes:
        headers = {"Authorization": f"Bearer {self.route.token}"} if self.route.token else {}
        try:
            async with (
                aiohttp.ClientSession(timeout=_TIMEOUT, trust_env=True) as http,
                http.request(method, url, json=body, headers=headers, allow_redirects=False) as reply,
            ):
                if not 200 <= reply.status < 300 and reply.status not in tolerated:
                    raise Undelivered(f"it answered with HTTP {reply.status}")
                return await reply.content.read(1 << 16)
        except TimeoutError:
            raise Undelivered("it did not answer in time") from None
        except aiohttp.ClientSSLError:
            raise Undelivered("TLS failed; check its certificate") from None
        except (aiohttp.ClientError, OSError, ValueError) as error:
            number = getattr(error, "errno", None) or 0
            cause = os.strerror(number) if number > 0 else type(error).__name__
            raise Undelivered(f"it cannot be reached: {cause}") from None


class Webhook(Receiver):
    async def send(self, message: Message, page: str | None) -> None:
        cases = [
            {
                "message_id": message.id_of(case),
                "name": case.worst.name,
                "group": case.worst.group,
                "id": case.worst.id,
                "kind": case.worst.kind,
                "late_ms": case.worst.late_ms,
                "risk": case.worst.risk,
                "resources": case.worst.resources or (),
                "because": case.because,
                "message": case.worst.message,
                "url": wording.link(case, page),
            }
            for case in message.cases
        ]
        words = {"title": wording.title(message), "body": wording.body(message, page)}
        head = {"state": message.state, "network": message.cases[0].network or None}
        await self._request("POST", self.route.url, head | words | {"cases": cases})


class Alertmanager(Receiver):
    """It holds state, so open cases are posted again and again. An acknowledgement becomes a silence."""

    async def send(self, message: Message, page: str | None) -> None:
        await self._post_alerts(message.cases, page, message.state in ("over", "trial"))

    async def renew(self, cases: list[Case], page: str | None) -> None:
        seen = {case.key: case for case in cases if case.acknowledged is not None}
        for key in self.memory.keys() - seen.keys():
            # It fails, in several ways, on a silence that has expired or that it has forgotten.
            await self._request("DELETE", self._url(f"silence/{self.memory[key]}"), None, range(404, 501))
            del self.memory[key]
        for key in seen.keys() - self.memory.keys():
            reply = await self._request("POST", self._url("silences"), _silence(seen[key]))
            if found := re.search(rb'"silenceID": ?"([\w-]+)"', reply):
                self.memory[key] = found[1].decode()
        if cases:
            await self._post_alerts(cases, page, False)

    async def _post_alerts(self, cases: list[Case], page: str | None, ends: bool) -> None:
        now = datetime.now(UTC)
        alerts = []
        for case in cases:
            # What ends before it was ever posted must fire for a while, or nobody would hear of it.
            lasts = _FIRING if not ends else timedelta() if case.messages else _BRIEFLY_FIRING
            url = wording.link(case, page)
            words = {"summary": wording.headline(case, case.worst.name), "description": case.worst.message}
            rest = {"annotations": words, "endsAt": (now + lasts).isoformat()}
            if lasts:
                rest["startsAt"] = datetime.fromtimestamp(min(case.opened, now.timestamp()), UTC).isoformat()
            for kind in case.kinds:
                labels = {"alertname": f"Arcwatch{kind.title()}", "severity": _SEVERITIES[kind]}
                alerts.append(
                    {"labels": labels | _labels(case), **rest, **({"generatorURL": url} if url else {})}
                )
        await self._request("POST", self._url("alerts"), alerts)

    def _url(self, route: str) -> str:
        return f"{re.sub(r'(/api/v2(/alerts)?)?/*$', '', self.route.url, count=1)}/api/v2/{route}"


def _labels(case: Case) -> dict[str, str]:
    return {"service": "arcwatch", "order": case.worst.name} | (
        {"network": case.network} if case.network else {}
    )


def _silence(case: Case) -> dict[str, Any]:
    now, seen = datetime.now(UTC), case.acknowledged or {}
    return {
        "matchers": [
            {"name": name, "value": value, "isRegex": False} for name, value in _labels(case).items()
        ],
        "startsAt": now.isoformat(),
        "endsAt": (now + _SILENCED).isoformat(),
        "createdBy": str(seen.get("by") or "arcwatch"),
        "comment": str(seen.get("note") or "Acknowledged in arcwatch"),
    }


class Apprise(Receiver):
    def __init__(self, route: Route, memory: dict[str, str]) -> None:
        super().__init__(route, memory)
        try:
            import apprise
        except ImportError:
            raise ValueError("Apprise is not installed: pip install 'arcwatch[notify]'") from None
        logging.disable()  # Apprise and the libraries under it log addresses
        self._apprise = apprise.Apprise()
        if not self._apprise.add(route.url) or len(self._apprise) != 1:
            raise ValueError("it must be one URL that Apprise knows, with all that its service needs")

    async def send(self, message: Message, page: str | None) -> None:
        is_proof = any(case.worst.kind != "warning" for case in message.cases)
        tone = {"over": "success", "trial": "info"}.get(message.state, "failure" if is_proof else "warning")
        # Declared as text, it is escaped for each service. A word joiner keeps "@all" from calling everyone.
        text = _MENTION.sub("@\u2060", wording.body(message, page))
        try:
            sent = await asyncio.to_thread(self._apprise.notify, text, wording.title(message), tone, "text")
        except Exception as error:
            raise Undelivered(f"Apprise failed with {type(error).__name__}") from None
        if not sent:
            raise Undelivered(
                "its service refused the message or cannot be reached; `apprise -vv URL` says more"
            )


def receiver_for(route: Route, memory: dict[str, str]) -> Receiver:
    """Raises ValueError if the route cannot work."""
    kind = {"webhook": Webhook, "alertmanager": Alertmanager, "apprise": Apprise}[route.service]
    try:
        return kind(route, memory)
    except ValueError as error:
        raise ValueError(f"receivers.{route.name}.{route.service}: {error}") from None
