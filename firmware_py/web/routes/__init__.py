"""The API's handlers. Those that wait for the disk run on a thread, and not in the event loop."""

from starlette.responses import HTMLResponse

_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"


def report_page(page: str) -> HTMLResponse:
    return HTMLResponse(page, headers={"Content-Security-Policy": _REPORT_POLICY})


def saved_as(name: str) -> dict[str, str]:
    """The header that makes a download of an answer. ``name`` is never a user's."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}
