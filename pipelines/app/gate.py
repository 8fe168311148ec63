"""Who may use the app: whoever opened its secret link, and then only from its own pages."""

import secrets
from typing import Any

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response

from data.basics.messages import _, translated
from pipelines.serving.access import App

_OWN_FILES_ONLY = ("style-src", "script-src", "img-src", "connect-src", "form-action")
_POLICY = "; ".join(["default-src 'none'", "frame-ancestors 'none'", *(f"{kind} 'self'" for kind in _OWN_FILES_ONLY)])
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_LOG_IN = _("You are not logged in. Open the link that campak app printed in its window.")


def _is_same(given: object, secret: str) -> bool:
    return bool(secret) and isinstance(given, str) and secrets.compare_digest(given.encode(), secret.encode())


class Gate:
    """A browser sends a cookie to every port of a host, so a post must also carry the `form_token` of our pages."""

    def __init__(self, port: int) -> None:
        self.secret = secrets.token_urlsafe(32)
        self.ticket = secrets.token_urlsafe(32)  # logs in once
        self.form_token = secrets.token_urlsafe(32)
        self._session = secrets.token_urlsafe(32)
        self._cookie = f"campak-{port}"

    def is_from_our_page(self, token: object) -> bool:
        return _is_same(token, self.form_token)

    def around(self, app: App) -> App:
        async def guarded(scope: Any, receive: Any, send: Any) -> None:
            async def send_with_headers(message: Any) -> None:
                if message["type"] == "http.response.start":
                    headers = MutableHeaders(scope=message)
                    for name, value in _HEADERS.items():
                        headers.setdefault(name, value)
                await send(message)

            if scope["type"] == "http":
                await (self._instead(Request(scope)) or app)(scope, receive, send_with_headers)

        return guarded

    def _instead(self, request: Request) -> Response | None:
        """The answer to a request that does not get through."""
        if self._logs_in(request.query_params.get("token")):
            response = RedirectResponse("/", status_code=303)
            response.set_cookie(self._cookie, self._session, httponly=True, samesite="lax")
            return response
        if _is_same(request.cookies.get(self._cookie), self._session):
            return None
        return PlainTextResponse(f"{translated(_LOG_IN, 'id')}\n\n{_LOG_IN}\n", status_code=403)

    def _logs_in(self, token: str | None) -> bool:
        if _is_same(token, self.ticket):
            self.ticket = ""
            return True
        return _is_same(token, self.secret)
