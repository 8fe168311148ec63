"""Who may use a server of ours. Whoever can change a deployment can run commands as its user."""

import re
from collections.abc import Awaitable, Callable
from typing import Any

App = Callable[[Any, Any, Any], Awaitable[None]]
_LOCAL_HOST = re.compile(rb"(127\.0\.0\.1|localhost)(:\d+)?", re.IGNORECASE)


def local_only(app: App) -> App:
    """Refuses a foreign Host, as after DNS rebinding, and requests from any page but the server's own.

    The port is free to differ, so that an SSH tunnel works.
    """

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        headers = dict(scope.get("headers", ()))
        host = headers.get(b"host", b"")
        own_page = b"http://" + host
        if scope["type"] == "lifespan" or (
            _LOCAL_HOST.fullmatch(host) and headers.get(b"origin", own_page) == own_page
        ):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await send({"type": "http.response.start", "status": 403, "headers": [(b"content-type", b"text/plain")]})
            await send({"type": "http.response.body", "body": b"This server answers only its own pages on 127.0.0.1."})

    return guarded
