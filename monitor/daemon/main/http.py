"""The read-only HTTP routes."""

import hmac
import math
from collections.abc import Awaitable, Callable
from functools import partial

from aiohttp import web
from prometheus_client import generate_latest

from arcwatch.monitor.daemon.ipc.messages import NetworkStatus
from arcwatch.monitor.daemon.main.engine_handle import EngineDied, EngineHandle
from arcwatch.monitor.daemon.main.metrics import build_registry
from arcwatch.monitor.daemon.main.status import DaemonStatus
from arcwatch.monitor.daemon.main.store_access import StoreThread
from arcwatch.monitor.page.routes import add_routes
from arcwatch.monitor.store import JournalStore, StoreError
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.errors import nearest, quote

MAX_RESULTS = 1000
MAX_WAIT_SECONDS = 60

_OPEN_PATHS = ("/", "/healthz", "/readyz")  # they show nothing of any plan
_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_HEADERS = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}
_STATUS_OF_ERROR = {
    None: 200,
    "unknown_name": 404,
    "unknown_id": 404,
    "limit_exceeded": 429,
    "internal_error": 500,
}

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class _Refusal(Exception):
    def __init__(self, status: int, code: str, message: str) -> None:
        self.response = _json(encode_json({"error": {"code": code, "message": message}}), status)


def build_app(
    status: DaemonStatus, engine: EngineHandle, reader: StoreThread, token: str | None
) -> web.Application:
    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        if token is not None and request.path not in _OPEN_PATHS and not _bears(request, token):
            response = _Refusal(
                401, "unauthorized", "this daemon needs `Authorization: Bearer TOKEN`"
            ).response
            response.headers["WWW-Authenticate"] = "Bearer"
            return response
        try:
            return await handler(request)
        except _Refusal as refusal:
            return refusal.response
        except web.HTTPMethodNotAllowed:
            response = _Refusal(405, "method_not_allowed", "HTTP is read-only: events go over MQTT").response
            response.headers["Allow"] = "GET, HEAD"
            return response
        except web.HTTPNotFound:
            return _Refusal(404, "unknown_route", f"there is no route {quote(request.path)}").response
        except (StoreError, EngineDied) as error:
            return _Refusal(503, "unavailable", str(error)).response

    routes = _Routes(status, engine, reader)
    app = web.Application(middlewares=[guard])
    app.router.add_get("/healthz", routes.healthz)
    app.router.add_get("/readyz", routes.readyz)
    app.router.add_get("/metrics", routes.metrics)
    app.router.add_get("/networks", routes.networks)
    app.router.add_get("/networks/{network:[^/]+}/results", routes.results)
    app.router.add_get("/networks/{network:[^/]+}/{about:state|why|conflict|repair}", routes.question)
    add_routes(app)
    return app


class _Routes:
    def __init__(self, status: DaemonStatus, engine: EngineHandle, reader: StoreThread) -> None:
        self._status = status
        self._engine = engine
        self._reader = reader
        self._registry = build_registry(status, engine)

    async def healthz(self, _: web.Request) -> web.Response:
        return web.Response(text="ok\n", headers=_HEADERS)

    async def readyz(self, _: web.Request) -> web.Response:
        causes = self._status.why_not_ready()
        return web.Response(
            text="\n".join(causes or ["ready"]) + "\n", status=503 if causes else 200, headers=_HEADERS
        )

    async def metrics(self, _: web.Request) -> web.Response:
        return web.Response(body=generate_latest(self._registry), headers={"Content-Type": _METRICS_TYPE})

    async def networks(self, _: web.Request) -> web.Response:
        return _json(encode_json([status.describe() for _, status in sorted(self._statuses().items())]))

    async def question(self, request: web.Request) -> web.Response:
        network, about = self._network_status(request).network, request.match_info["about"]
        question = {"op": "ask", "about": about}
        field = {"why": "var", "conflict": "id", "repair": "id"}.get(about)
        if field is not None and field in request.query:
            question[field] = request.query[field]
        answer = await self._engine.ask(network, encode_json(question), "json")
        if answer is None:
            raise _Refusal(404, "unknown_name", f"the network {quote(network)} has moved to another daemon")
        self._status.counters.count("questions_total", "refused" if answer.error_code else "answered")
        return _json(answer.payload, _STATUS_OF_ERROR.get(answer.error_code, 400))

    async def results(self, request: web.Request) -> web.Response:
        first = int(_number(request, "from", 1, 2**62))
        limit = int(_number(request, "limit", MAX_RESULTS, MAX_RESULTS))
        seconds = _number(request, "wait", 0, MAX_WAIT_SECONDS)
        await self._status.wait_for_seq(self._network_status(request).network, first, seconds)
        status = self._network_status(request)
        return _json(await self._reader.run(partial(_read_results, status.network, status.seq, first, limit)))

    def _statuses(self) -> dict[str, NetworkStatus]:
        if not self._status.is_serving:
            raise _Refusal(503, "unavailable", "; ".join(self._status.why_not_ready()))
        return self._status.networks

    def _network_status(self, request: web.Request) -> NetworkStatus:
        name, statuses = request.match_info["network"], self._statuses()
        if name not in statuses:
            raise _Refusal(
                404, "unknown_name", f"this daemon has no network {quote(name)}{nearest(name, statuses)}"
            )
        return statuses[name]


def _read_results(network: str, seq: int, first: int, limit: int, store: JournalStore) -> bytes:
    with store.transaction():
        oldest = store.span(network).start
        first = max(first, oldest)
        page = store.page(network, first, min(seq, first + limit - 1))
    return encode_json({"results": [entry.result for entry in page], "seq": seq, "first": oldest})


def _number(request: web.Request, name: str, default: int, most: int) -> float:
    try:
        value = float(request.query.get(name, default))
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise _Refusal(
            400, "invalid_value", f"{name}: {quote(request.query[name])} is not a number from 0 up"
        )
    return min(value, most)


def _bears(request: web.Request, token: str) -> bool:
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    return scheme.lower() == "bearer" and hmac.compare_digest(
        given.strip().encode(errors="replace"), token.encode()
    )


def _json(body: bytes, status: int = 200) -> web.Response:
    return web.Response(body=body, status=status, content_type="application/json", headers=_HEADERS)
