"""Mounts the page on the daemon's HTTP server. It holds no plan data, so it needs no token itself."""

from aiohttp import web

from arcwatch.monitor.page.document import build_document


def add_routes(app: web.Application) -> None:
    document = build_document("arcwatch")
    headers = {
        "Content-Security-Policy": document.policy,
        "Cache-Control": "no-cache",
        "X-Content-Type-Options": "nosniff",
    }

    async def page(_: web.Request) -> web.Response:
        return web.Response(text=document.text, content_type="text/html", headers=headers)

    app.router.add_get("/", page)
