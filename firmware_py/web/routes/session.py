"""Signing a browser in and out."""

from starlette.requests import Request
from starlette.responses import Response

from firmware_py.storage.labels import text_field
from firmware_py.web import access, bodies

_SIGNED_IN_S = 30 * 24 * 3600


class SessionRoutes:
    def __init__(self, token: str | None) -> None:
        self._token = token

    async def sign_in(self, request: Request) -> Response:
        given = text_field(await bodies.json_object(request, "token"), "token", 4096)
        response = Response(status_code=204)
        if self._token is None:
            return response
        if not access.same_secret(given, self._token):
            return access.refusal(401, "That is not this appliance's token.")
        response.set_cookie(
            access.COOKIE,
            access.cookie_value(self._token),
            max_age=_SIGNED_IN_S,
            secure=request.url.scheme == "https",
            httponly=True,
            samesite="strict",
        )
        return response

    def sign_out(self, _request: Request) -> Response:
        response = Response(status_code=204)
        response.delete_cookie(access.COOKIE)
        return response
