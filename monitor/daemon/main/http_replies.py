"""The JSON replies that all HTTP routes share."""

from aiohttp import web

from arcwatch.protocol.codec import encode_json

HEADERS = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}


class Refusal(Exception):
    def __init__(self, status: int, code: str, message: str) -> None:
        self.response = json_reply(encode_json({"error": {"code": code, "message": message}}), status)


def json_reply(body: bytes, status: int = 200) -> web.Response:
    return web.Response(body=body, status=status, content_type="application/json", headers=HEADERS)
