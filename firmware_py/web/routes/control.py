"""The exam in hand."""

from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse

from device.live import list_streams
from firmware_py.control.appliance import Appliance
from firmware_py.storage.labels import FIELDS, Labels
from firmware_py.web import bodies
from firmware_py.web.events import EventHub


class ControlRoutes:
    def __init__(self, appliance: Appliance, events: EventHub) -> None:
        self._appliance, self._events = appliance, events

    def state(self, _request: Request) -> Response:
        return JSONResponse(self._appliance.snapshot())

    def events(self, _request: Request) -> Response:
        return StreamingResponse(
            self._events.stream(self._appliance.snapshot),
            media_type="text/event-stream",
            headers={"X-Accel-Buffering": "no"},  # for nginx, if there is one in front
        )

    async def fit(self, request: Request) -> Response:
        self._appliance.fit(Labels.parse(await bodies.json_object(request, *FIELDS)))
        return self.state(request)

    async def label(self, request: Request) -> Response:
        self._appliance.label(await bodies.json_object(request, *FIELDS))
        return self.state(request)

    async def start(self, request: Request) -> Response:
        self._appliance.start(await bodies.json_object(request, *FIELDS))
        return self.state(request)

    def stop(self, request: Request) -> Response:
        self._appliance.stop()
        return self.state(request)

    def dismiss(self, request: Request) -> Response:
        self._appliance.dismiss()
        return self.state(request)

    def streams(self, _request: Request) -> Response:
        return JSONResponse({"streams": [stream.to_dict() for stream in list_streams()]})
