"""The application: the page, the routes of docs/api.md, and the guard in front of them all."""

from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from device.errors import SzscreenError
from firmware_py.control.appliance import Appliance
from firmware_py.errors import ConflictError, NotFoundError, StorageError, TooLargeError
from firmware_py.web import access
from firmware_py.web.events import EventHub
from firmware_py.web.routes.control import ControlRoutes
from firmware_py.web.routes.exams import ExamRoutes
from firmware_py.web.routes.session import SessionRoutes
from firmware_py.web.routes.study import StudyRoutes
from firmware_py.wording import in_words

_STATIC = Path(__file__).parent / "static"
_STATUSES = {NotFoundError: 404, ConflictError: 409, TooLargeError: 413, StorageError: 507}


def create_app(appliance: Appliance, events: EventHub) -> Starlette:
    control, exams = ControlRoutes(appliance, events), ExamRoutes(appliance)
    study, session = StudyRoutes(appliance), SessionRoutes(appliance.config.server.token)
    return Starlette(
        routes=[
            Route("/", lambda _request: FileResponse(_STATIC / "index.html"), name="page"),
            Mount("/static", StaticFiles(directory=_STATIC)),
            Route("/api/state", control.state),
            Route("/api/events", control.events),
            Route("/api/fit", control.fit, methods=["POST"]),
            Route("/api/label", control.label, methods=["POST"]),
            Route("/api/start", control.start, methods=["POST"]),
            Route("/api/stop", control.stop, methods=["POST"]),
            Route("/api/dismiss", control.dismiss, methods=["POST"]),
            Route("/api/streams", control.streams),
            Route("/api/exams", exams.listing),
            Route("/api/exams", exams.upload, methods=["POST"]),
            Route("/api/exams.csv", exams.spreadsheet),
            Route("/api/exams/{id}", exams.exam),
            Route("/api/exams/{id}", exams.relabel, methods=["PATCH"]),
            Route("/api/exams/{id}", exams.delete, methods=["DELETE"]),
            Route("/api/exams/{id}/screen", exams.screen, methods=["POST"]),
            Route("/api/exams/{id}/report.html", exams.report),
            Route("/api/exams/{id}/recording.bdf", exams.recording),
            Route("/api/study", study.overview),
            Route("/api/cohort.zip", study.cohort),
            Route("/api/adapt", study.build, methods=["POST"]),
            Route("/api/adapt", study.cancel, methods=["DELETE"]),
            Route("/api/models/install", study.install, methods=["POST"]),
            Route("/api/models/rollback", study.roll_back, methods=["POST"]),
            Route("/api/models/{sha256}/report.html", study.report),
            Route("/api/models/{sha256}/model.szm", study.bundle),
            Route(access.SIGN_IN_PATH, session.sign_in, methods=["POST"]),
            Route(access.SIGN_IN_PATH, session.sign_out, methods=["DELETE"]),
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
