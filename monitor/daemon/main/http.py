"""The HTTP routes."""

import math
from collections.abc import Awaitable, Callable
from functools import partial

import msgspec
from aiohttp import web
from prometheus_client import generate_latest

from arcwatch.monitor.daemon.ipc.messages import NetworkStatus
from arcwatch.monitor.daemon.main.engine_handle import EngineDied, EngineHandle
from arcwatch.monitor.daemon.main.http_access import Access
from arcwatch.monitor.daemon.main.http_overview import Overview
from arcwatch.monitor.daemon.main.http_replies import HEADERS, Refusal, json_reply
from arcwatch.monitor.daemon.main.http_writing import write_event
from arcwatch.monitor.daemon.main.inbox import Inbox
from arcwatch.monitor.daemon.main.metrics import build_registry
from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.daemon.main.store_access import StoreThread
from arcwatch.monitor.daemon.main.transcoding import result_as_json
from arcwatch.monitor.page.routes import add_routes
from arcwatch.monitor.store import JournalStore, StoreError
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.errors import nearest, quote

MAX_RESULTS = 1000
MAX_WAIT_SECONDS = 60

_QUESTIONS = {  # with the fields that the query may give
    "state": (),
    "summary": (),
    "why": ("var",),
    "conflict": ("id",),
    "repair": ("id",),
    "what_if": ("events",),
    "forecast": (),
    "closed": ("during",),
}
_JSON_FIELDS = ("events", "during")
_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_STATUS_OF_ERROR = {
    None: 200,
    "unknown_name": 404,
    "unknown_id": 404,
    "limit_exceeded": 429,
    "internal_error": 500,
}

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


def build_app(
    status: RuntimeStatus,
    engine: EngineHandle,
    reader: StoreThread,
    access: Access,
    inbox: Callable[[], Inbox | None],
) -> web.Application:
    """`inbox` gives None while the daemon does not lead."""

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            access.check_reading(request)
            return await handler(request)
        except Refusal as refusal:
            return refusal.response
        except web.HTTPMethodNotAllowed as error:
            allowed = ", ".join(sorted(error.allowed_methods))
            response = Refusal(405, "method_not_allowed", f"this route takes only {allowed}").response
            response.headers["Allow"] = allowed
            return response
        except web.HTTPNotFound:
            return Refusal(404, "unknown_route", f"there is no route {quote(request.path)}").response
        except (StoreError, EngineDied) as error:
            return Refusal(503, "unavailable", str(error)).response

    routes = _Routes(status, engine, reader, access, inbox)
    app = web.Application(middlewares=[guard])
    app.router.add_get("/healthz", routes.healthz)
    app.router.add_get("/readyz", routes.readyz)
    app.router.add_get("/metrics", routes.metrics)
    app.router.add_get("/networks", routes.networks)
    app.router.add_get("/overview", routes.overview)
    # The second form takes the name in the query, since `.` and `..` cannot stand in a path.
    for place in ("/networks/{network:[^/]+}", "/network"):
        app.router.add_get(f"{place}/results", routes.results)
        app.router.add_get(f"{place}/{{about:{'|'.join(_QUESTIONS)}}}", routes.question)
        app.router.add_post(f"{place}/events", routes.write)
    add_routes(app)
    return app


class _Routes:
    def __init__(
        self,
        status: RuntimeStatus,
        engine: EngineHandle,
        reader: StoreThread,
        access: Access,
        inbox: Callable[[], Inbox | None],
    ) -> None:
        self._access = access
        self._inbox = inbox
        self._overview = Overview(status, engine)
        self._status = status
        self._engine = engine
        self._reader = reader
        self._registry = build_registry(status, engine)

    async def healthz(self, _: web.Request) -> web.Response:
        return web.Response(text="ok\n", headers=HEADERS)

    async def readyz(self, _: web.Request) -> web.Response:
        causes = self._status.why_not_ready()
        lines = causes or ["ready"]
        if count := len(self._status.set_aside):  # the others are served, so it stays ready
            lines = [*lines, f"networks set aside, as the log says: {count}"]
        return web.Response(text="\n".join(lines) + "\n", status=503 if causes else 200, headers=HEADERS)

    async def metrics(self, _: web.Request) -> web.Response:
        return web.Response(body=generate_latest(self._registry), headers={"Content-Type": _METRICS_TYPE})

    async def networks(self, _: web.Request) -> web.Response:
        return json_reply(encode_json([status.describe() for _, status in sorted(self._statuses().items())]))

    async def overview(self, request: web.Request) -> web.Response:
        self._statuses()
        access = self._access
        writing = (
            "granted" if access.may_write(request) else "off" if access.write_token is None else "locked"
        )
        return json_reply(encode_json(await self._overview.describe() | {"writing": writing}))

    async def write(self, request: web.Request) -> web.Response:
        self._access.check_writing(request)
        return await write_event(request, self._network_status(request).network, self._inbox(), self._status)

    async def question(self, request: web.Request) -> web.Response:
        network, about = self._network_status(request).network, request.match_info["about"]
        given = {field: _field(request, field) for field in _QUESTIONS[about] if field in request.query}
        question = {"op": "ask", "about": about, **given}
        answer = await self._engine.ask(network, encode_json(question), "json")
        if answer is None:
            raise Refusal(404, "unknown_name", f"the network {quote(network)} has moved to another daemon")
        self._status.counters.count("questions_total", "refused" if answer.error_code else "answered")
        return json_reply(answer.payload, _STATUS_OF_ERROR.get(answer.error_code, 400))

    async def results(self, request: web.Request) -> web.Response:
        first = int(_number(request, "from", 1, 2**62))
        limit = int(_number(request, "limit", MAX_RESULTS, MAX_RESULTS))
        seconds = _number(request, "wait", 0, MAX_WAIT_SECONDS)
        await self._status.wait_for_seq(self._network_status(request).network, first, seconds)
        status = self._network_status(request)
        return json_reply(
            await self._reader.run(partial(_read_results, status.network, status.seq, first, limit))
        )

    def _statuses(self) -> dict[str, NetworkStatus]:
        if not self._status.is_serving:
            raise Refusal(503, "unavailable", "; ".join(self._status.why_not_ready()))
        return self._status.networks

    def _network_status(self, request: web.Request) -> NetworkStatus:
        name, statuses = request.match_info.get("network", request.query.get("network", "")), self._statuses()
        if name not in statuses:
            raise Refusal(
                404, "unknown_name", f"this daemon has no network {quote(name)}{nearest(name, statuses)}"
            )
        return statuses[name]


def _read_results(network: str, seq: int, first: int, limit: int, store: JournalStore) -> bytes:
    with store.transaction():
        oldest = store.span(network).start
        first = max(first, oldest)
        page = store.page(network, first, min(seq, first + limit - 1))
    return b'{"results":[%b],"seq":%d,"first":%d}' % (b",".join(map(result_as_json, page)), seq, oldest)


def _field(request: web.Request, name: str) -> object:
    try:
        return msgspec.json.decode(request.query[name]) if name in _JSON_FIELDS else request.query[name]
    except (msgspec.DecodeError, RecursionError):
        raise Refusal(400, "invalid_value", f"{name}: expected JSON") from None


def _number(request: web.Request, name: str, default: int, most: int) -> float:
    try:
        value = float(request.query.get(name, default))
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise Refusal(400, "invalid_value", f"{name}: {quote(request.query[name])} is not a number from 0 up")
    return min(value, most)
