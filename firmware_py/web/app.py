"""The routes. docs/api.md describes them."""

import asyncio
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import (
    FileResponse,
    HTMLResponse,
    JSONResponse,
    Response,
    StreamingResponse,
)
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from device.errors import SzscreenError
from firmware_py.control.appliance import Appliance
from firmware_py.control.states import State
from firmware_py.errors import ConflictError, NotFoundError, StorageError, TooLargeError
from firmware_py.exams.filing import in_words
from firmware_py.exams.upload import Upload, screen_upload
from firmware_py.exams.visit import EXAMS_CHANGED
from firmware_py.storage.labels import Labels, text_field
from firmware_py.storage.spreadsheet import exams_csv
from firmware_py.web import access, bodies
from firmware_py.web.events import EventHub

_STATIC = Path(__file__).parent / "static"
_STATUSES = {NotFoundError: 404, ConflictError: 409, TooLargeError: 413, StorageError: 507}
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"
_SIGNED_IN_S = 30 * 24 * 3600


def create_app(appliance: Appliance, events: EventHub) -> Starlette:
    api = _Api(appliance, events)
    return Starlette(
        routes=[
            Route("/", lambda _request: FileResponse(_STATIC / "index.html"), name="page"),
            Mount("/static", StaticFiles(directory=_STATIC)),
            Route("/api/state", api.state),
            Route("/api/events", api.events),
            Route("/api/fit", api.fit, methods=["POST"]),
            Route("/api/label", api.label, methods=["POST"]),
            Route("/api/start", api.start, methods=["POST"]),
            Route("/api/stop", api.stop, methods=["POST"]),
            Route("/api/dismiss", api.dismiss, methods=["POST"]),
            Route("/api/exams", api.exams),
            Route("/api/exams", api.upload, methods=["POST"]),
            Route("/api/exams.csv", api.spreadsheet),
            Route("/api/exams/{id}", api.exam),
            Route("/api/exams/{id}", api.delete, methods=["DELETE"]),
            Route("/api/exams/{id}/report.html", api.report),
            Route("/api/exams/{id}/recording.bdf", api.recording),
            Route(access.SIGN_IN_PATH, api.sign_in, methods=["POST"]),
            Route(access.SIGN_IN_PATH, api.sign_out, methods=["DELETE"]),
        ],
        middleware=[Middleware(access.Guard, config=appliance.config.server)],
        exception_handlers=dict.fromkeys((SzscreenError, HTTPException, OSError, 500), _refuse),
    )


def _refuse(_request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return access.refusal(error.status_code, f"{error.detail}.")
    if isinstance(error, SzscreenError):
        return access.refusal(_STATUSES.get(type(error), 400), str(error))
    return access.refusal(507 if isinstance(error, OSError) else 500, in_words(error))


class _Api:
    """Handlers that touch the database are not async, so that Starlette gives them a thread."""

    def __init__(self, appliance: Appliance, events: EventHub) -> None:
        self._appliance, self._store, self._events = appliance, appliance.store, events
        self._uploading = asyncio.Lock()

    def state(self, _request: Request) -> Response:
        return JSONResponse(self._appliance.snapshot())

    def events(self, _request: Request) -> Response:
        return StreamingResponse(
            self._events.stream(self._appliance.snapshot),
            media_type="text/event-stream",
            headers={"X-Accel-Buffering": "no"},  # for nginx, if there is one in front
        )

    async def fit(self, request: Request) -> Response:
        self._appliance.fit(Labels.parse(await bodies.json_object(request, "subject", "notes")))
        return self.state(request)

    async def label(self, request: Request) -> Response:
        self._appliance.label(await self._changed_labels(request))
        return self.state(request)

    async def start(self, request: Request) -> Response:
        self._appliance.start(await self._changed_labels(request))
        return self.state(request)

    def stop(self, request: Request) -> Response:
        self._appliance.stop()
        return self.state(request)

    def dismiss(self, request: Request) -> Response:
        self._appliance.dismiss()
        return self.state(request)

    def exams(self, _request: Request) -> Response:
        return JSONResponse({"exams": [exam.to_dict() for exam in self._store.exams()]})

    def spreadsheet(self, _request: Request) -> Response:
        headers = {"Content-Disposition": 'attachment; filename="exams.csv"'}
        return Response(exams_csv(self._store.exams()), media_type="text/csv", headers=headers)

    def exam(self, request: Request) -> Response:
        return self._exam(request.path_params["id"])

    def delete(self, request: Request) -> Response:
        self._appliance.delete(request.path_params["id"])
        return Response(status_code=204)

    def report(self, request: Request) -> Response:
        report = self._store.report(request.path_params["id"])
        if report is None:
            raise NotFoundError("This exam has no result, and so no report.")
        return HTMLResponse(report, headers={"Content-Security-Policy": _REPORT_POLICY})

    def recording(self, request: Request) -> Response:
        exam = self._store.exam(request.path_params["id"])
        if not exam.has_recording:
            raise NotFoundError("This exam has no samples to download.")
        path = self._store.recording_path(exam.id)
        return FileResponse(path, filename=path.name, media_type="application/octet-stream")

    async def upload(self, request: Request) -> Response:
        upload = Upload.parse(request.query_params)
        if self._uploading.locked() or self._appliance.state is State.RECORDING:
            raise ConflictError("Another exam is under way. Upload this one when it has finished.")
        async with self._uploading:
            with TemporaryDirectory(dir=self._store.scratch) as folder:
                path = Path(folder, upload.file_name)
                await self._receive(request, path)
                exam_id = await run_in_threadpool(
                    screen_upload, path, upload, self._appliance.models, self._store
                )
        self._appliance.publish(EXAMS_CHANGED)
        return await run_in_threadpool(self._exam, exam_id, 201)

    async def sign_in(self, request: Request) -> Response:
        given = text_field(await bodies.json_object(request, "token"), "token", 4096)
        response, token = Response(status_code=204), self._appliance.config.server.token
        if token is None:
            return response
        if not access.same_secret(given, token):
            return access.refusal(401, "That is not this appliance's token.")
        response.set_cookie(
            access.COOKIE,
            access.cookie_value(token),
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

    def _exam(self, exam_id: str, status: int = 200) -> Response:
        exam = self._store.exam(exam_id).to_dict()
        return JSONResponse(exam | {"result": self._store.result(exam_id)}, status)

    async def _changed_labels(self, request: Request) -> Labels:
        given = await bodies.json_object(request, "subject", "notes")
        return Labels.parse(self._appliance.snapshot() | given)

    async def _receive(self, request: Request, path: Path) -> None:
        limit = self._appliance.config.server.max_upload_mb * 10**6
        with path.open("xb") as file:
            async for piece in bodies.pieces(request, limit):
                # Its copy in BDF, at three bytes a sample to EDF's two, must fit as well.
                self._store.require_room(2 * (file.tell() + len(piece)))
                await run_in_threadpool(file.write, piece)
