"""Takes an event from HTTP into the inbox, where it is one like any other, and waits for its result."""

import asyncio
import secrets
from typing import Any

import msgspec
from aiohttp import web

from arcwatch.monitor.daemon.ipc.messages import Arrival, Publication, wall_ms
from arcwatch.monitor.daemon.main.http_replies import Refusal, json_reply
from arcwatch.monitor.daemon.main.inbox import Delivery, Inbox
from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.protocol.codec import decode, encode_json, is_msgpack
from arcwatch.protocol.errors import Rejection

_OPS = (
    "acknowledge",
    "relax",
)  # what the page needs: a token in a browser should not be able to reset a plan
_RESULT_SECONDS = 30


async def write_event(
    request: web.Request, network: str, inbox: Inbox | None, status: RuntimeStatus
) -> web.Response:
    event = await _read_event(request)
    if inbox is None or inbox.is_closed:
        raise Refusal(503, "unavailable", "the daemon is not taking events")
    outcome: asyncio.Future[dict[str, Any]] = asyncio.get_running_loop().create_future()

    def look_for_result(publications: list[Publication]) -> None:
        for delta in (one.delta for one in publications if one.network == network):
            result = (msgspec.msgpack if is_msgpack(delta) else msgspec.json).decode(delta)
            if result.get("event_id") == event["event_id"] and not outcome.done():
                outcome.set_result(result)

    payload = encode_json(event)
    log.info("event over HTTP", network=network, op=event["op"], peer=request.remote)
    status.on_commit.append(look_for_result)
    try:
        inbox.put(Delivery(Arrival(network, payload, wall_ms()), size=len(payload)))
        result = await asyncio.wait_for(outcome, _RESULT_SECONDS)
    except TimeoutError:
        late = f"no result came within {_RESULT_SECONDS} s; the event may still take effect"
        raise Refusal(503, "unavailable", late) from None
    finally:
        status.on_commit.remove(look_for_result)
    return json_reply(encode_json(result), 422 if "error" in result else 200)


async def _read_event(request: web.Request) -> dict[str, Any]:
    if request.content_type != "application/json":
        raise Refusal(415, "invalid_value", "the event must come as `Content-Type: application/json`")
    try:
        event = decode(await request.read())
    except web.HTTPRequestEntityTooLarge:
        raise Refusal(413, "limit_exceeded", "over HTTP an event may have 1 MiB") from None
    except Rejection as rejection:
        raise Refusal(400, rejection.code, str(rejection)) from None
    if event.get("op") not in _OPS:
        raise Refusal(403, "forbidden", f"HTTP takes only {' and '.join(_OPS)}; other events go over MQTT")
    if event.get("event_id") is None:
        event["event_id"] = f"http-{secrets.token_urlsafe(9)}"
    return event
