"""The study: its cohort, and the models that are built from it."""

from datetime import date

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse

from firmware_py.control.appliance import Appliance
from firmware_py.storage.labels import text_field
from firmware_py.study import bids
from firmware_py.web import bodies
from firmware_py.web.routes import report_page, saved_as


class StudyRoutes:
    def __init__(self, appliance: Appliance) -> None:
        self._appliance, self._store = appliance, appliance.store

    def overview(self, _request: Request, status: int = 200) -> Response:
        return JSONResponse(self._appliance.study.to_dict(), status)

    def cohort(self, _request: Request) -> Response:
        archive = bids.stream_zip(bids.files(self._store, self._store.cohort()))
        return StreamingResponse(archive, 200, saved_as("cohort.zip"), "application/zip")

    async def build(self, request: Request) -> Response:
        given = text_field(await bodies.json_object(request, "name"), "name", 64)
        name = " ".join(given.split()) or f"clinic-{date.today()}"
        await run_in_threadpool(self._appliance.build, name)
        return await run_in_threadpool(self.overview, request, 202)

    def cancel(self, request: Request) -> Response:
        self._appliance.cancel_build()
        return self.overview(request)

    async def install(self, request: Request) -> Response:
        sha256 = text_field(await bodies.json_object(request, "sha256"), "sha256", 64)
        await run_in_threadpool(self._appliance.install, sha256)
        return await run_in_threadpool(self.overview, request)

    def roll_back(self, request: Request) -> Response:
        self._appliance.roll_back()
        return self.overview(request)

    def report(self, request: Request) -> Response:
        return report_page(self._store.builds.report(request.path_params["sha256"]))

    def bundle(self, request: Request) -> Response:
        content = self._store.builds.bundle(request.path_params["sha256"])
        return Response(content, 200, saved_as("model.szm"), "application/octet-stream")
