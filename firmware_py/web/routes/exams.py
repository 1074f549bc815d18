"""Past exams, and uploads."""

import asyncio
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response

from device.errors import InputError
from firmware_py.control.appliance import Appliance
from firmware_py.control.states import State
from firmware_py.errors import ConflictError, NotFoundError
from firmware_py.exams.upload import Upload, screen_upload
from firmware_py.exams.visit import EXAMS_CHANGED
from firmware_py.storage.labels import FIELDS, text_field
from firmware_py.storage.roster import LEFT_OUT
from firmware_py.storage.spreadsheet import exams_csv
from firmware_py.storage.store import StoredExam
from firmware_py.web import bodies
from firmware_py.web.routes import report_page, saved_as


class ExamRoutes:
    def __init__(self, appliance: Appliance) -> None:
        self._appliance, self._store = appliance, appliance.store
        self._screening = asyncio.Lock()

    def listing(self, request: Request) -> Response:
        left_out = request.query_params.get("left_out", "")
        if left_out and left_out not in LEFT_OUT:
            raise InputError(f"The left_out field must be one of {', '.join(LEFT_OUT)}.")
        exams = self._store.exams(
            limit=_whole(request, "limit"),
            offset=_whole(request, "offset") or 0,
            search=text_field(request.query_params, "search", 2000),
            left_out=left_out,
        )
        return JSONResponse({"exams": [exam.to_dict() for exam in exams]})

    def spreadsheet(self, _request: Request) -> Response:
        return Response(exams_csv(self._store), 200, saved_as("exams.csv"), "text/csv")

    def exam(self, request: Request) -> Response:
        return self._exam(request.path_params["id"])

    async def relabel(self, request: Request) -> Response:
        changes = await bodies.json_object(request, *FIELDS)
        await run_in_threadpool(self._appliance.relabel, request.path_params["id"], changes)
        return await run_in_threadpool(self.exam, request)

    def delete(self, request: Request) -> Response:
        self._appliance.delete(request.path_params["id"])
        return Response(status_code=204)

    async def screen(self, request: Request) -> Response:
        async with self._turn("Screen"):
            await run_in_threadpool(self._appliance.screen, request.path_params["id"])
        return await run_in_threadpool(self.exam, request)

    def report(self, request: Request) -> Response:
        exam = self._store.exam(request.path_params["id"])
        report = self._store.report(exam.id, _whole(request, "screening"))
        return report_page(_with_correction(report.page, exam) if report.corrected else report.page)

    def recording(self, request: Request) -> Response:
        exam = self._store.exam(request.path_params["id"])
        if not exam.has_recording:
            raise NotFoundError("This exam has no samples to download.")
        path = self._store.recording_path(exam.id)
        return FileResponse(path, filename=path.name, media_type="application/octet-stream")

    async def upload(self, request: Request) -> Response:
        upload = Upload.parse(request.query_params)
        async with self._turn("Upload"):
            with TemporaryDirectory(dir=self._store.scratch) as folder:
                path = Path(folder, upload.file_name)
                await self._receive(request, path)
                exam_id = await run_in_threadpool(
                    screen_upload, path, upload, self._appliance.models, self._store
                )
        self._appliance.publish(EXAMS_CHANGED)
        return await run_in_threadpool(self._exam, exam_id, 201)

    @asynccontextmanager
    async def _turn(self, verb: str) -> AsyncIterator[None]:
        if self._screening.locked() or self._appliance.state is State.RECORDING:
            raise ConflictError(f"Another exam is under way. {verb} this one when it has finished.")
        async with self._screening:
            yield

    def _exam(self, exam_id: str, status: int = 200) -> Response:
        store = self._store
        exam = store.exam(exam_id)
        more = {
            "result": store.result(exam_id),
            "trained_on": store.trained_on(exam.model_sha256, exam_id),
            "screenings": store.screenings(exam_id),
        }
        return JSONResponse(exam.to_dict() | more, status)

    async def _receive(self, request: Request, path: Path) -> None:
        limit = self._appliance.config.server.max_upload_mb * 10**6
        with path.open("xb") as file:
            async for piece in bodies.pieces(request, limit):
                # Its copy in BDF, at three bytes a sample to EDF's two, must fit as well.
                self._store.require_room(2 * (file.tell() + len(piece)))
                await run_in_threadpool(file.write, piece)


def _whole(request: Request, name: str) -> int | None:
    text = request.query_params.get(name)
    if text is not None and not re.fullmatch("[0-9]{1,9}", text):
        raise InputError(f"The {name} field must be a whole number, of nine digits at most.")
    return None if text is None else int(text)


def _with_correction(page: str, exam: StoredExam) -> str:
    """The stored report stays as it was made, and must not be filed under the wrong person."""
    now = f"Subject: {exam.subject or 'no code'}." + (exam.notes and f" Notes: {exam.notes}")
    line = (
        '<p style="margin:0;padding:.6em 1em;border:2px solid;overflow-wrap:anywhere">'
        f"<b>Corrected since this report was made.</b> {escape(now)}</p>"
    )
    return re.sub("<main[^>]*>", lambda found: found[0] + line, page, count=1)
