"""Files for researchers: videos, downloads, and the files of an import."""

import re
from pathlib import Path

import plotly
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from ppg_core.errors import InputError
from ppg_core.experiments.library import log_export
from ppg_core.plots.reports.page import DOWNLOADS_SCRIPT
from ppg_core.store.files import replacing
from ppg_core.store.scratch import EXPORTS, staged_path
from ppg_core.study.participants import get_participant
from ppg_core.study.recordings import Recording, recording_by_uid
from ppg_core.study.study import Study
from ppg_core.video.limits import MAX_BYTES
from ppg_core.web.components import STATIC
from ppg_core.web.server.playing import playable
from ppg_core.web.server.service import current_service

_SCRIPTS = {
    **{path.name: path for path in STATIC.iterdir()},
    "downloads.js": DOWNLOADS_SCRIPT,
    "plotly.js": Path(plotly.__file__).with_name("package_data") / "plotly.min.js",
}
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_VIDEO_TYPES = {
    ".mp4": "video/mp4",
    ".mov": "video/mp4",
    ".webm": "video/webm",
    ".avi": "video/x-msvideo",
    ".ts": "video/mp2t",
    ".h264": "video/h264",
    ".h265": "video/h265",
}


def _study(request: Request) -> Study:
    return current_service().open(request.path_params["space"])


def _missing() -> InputError:
    return InputError(
        "This file was not found. It may have been deleted. Go back and reload the page.",
        "not_found",
    )


def _stored(request: Request, column: str) -> tuple[Recording, Path]:
    study = _study(request)
    recording = recording_by_uid(study, request.path_params["uid"])
    name = recording and getattr(recording, column)
    if not (recording and name and study.files.path(name).is_file()):
        raise _missing()
    return recording, study.files.path(name)


def video(request: Request) -> Response:
    recording, _ = _stored(request, "original")
    if recording.kind != "video":
        raise _missing()
    path = playable(_study(request), recording)
    return FileResponse(path, media_type=_VIDEO_TYPES[path.suffix])


def stored_file(request: Request) -> Response:
    if (which := request.path_params["which"]) not in ("original", "browser_trace"):
        raise _missing()
    recording, path = _stored(request, which)
    log_export(
        _study(request),
        request.state.identity.name,
        "a file",
        f"{which} of recording {recording.id}",  # not a message: stored in the audit trail
    )
    code = re.sub(r"[^\w-]", "_", get_participant(_study(request), recording.participant_id).code)
    suffix = ".bin" if recording.kind == "unreadable" and which == "original" else path.suffix
    prefix = "simulated-" if recording.simulated else ""
    name = f"{prefix}{code}-{recording.number}-{which}{suffix}"
    return FileResponse(path, media_type="application/octet-stream", filename=name)


def _download(request: Request, kind: str) -> Response:
    study, name = _study(request), request.path_params["name"]
    made = {path.name: path for path in (study.folder / EXPORTS).glob(f"*{kind}-*.zip")}
    if name not in made:
        raise _missing()
    log_export(study, request.state.identity.name, "a file", name)
    return FileResponse(made[name], media_type="application/zip", filename=name)


def export(request: Request) -> Response:
    return _download(request, "export")


def backup(request: Request) -> Response:
    return _download(request, "backup")


async def stage_file(request: Request) -> Response:
    study = await run_in_threadpool(_study, request)
    target = staged_path(study, request.path_params["uid"], request.query_params.get("name", ""))
    size = 0
    try:
        with replacing(target) as file:
            async for block in request.stream():
                if (size := size + len(block)) > MAX_BYTES:
                    raise InputError(
                        "The file is larger than the limit of 1 GB. Choose a smaller file.",
                        "too_large",
                    )
                await run_in_threadpool(file.write, block)
    except ClientDisconnect:
        return Response(status_code=400)
    return Response(status_code=204)


def static(request: Request) -> Response:
    if (path := _SCRIPTS.get(request.path_params["name"])) is None:
        raise _missing()
    return FileResponse(path, media_type=_TYPES[path.suffix], headers={"cache-control": "no-cache"})


ROUTES = [
    Route("/ppg/static/{name}", static),
    Route("/api/{space}/recordings/{uid}/video", video),
    Route("/api/{space}/recordings/{uid}/files/{which}", stored_file),
    Route("/api/{space}/exports/{name}", export),
    Route("/api/{space}/backups/{name}", backup),
    Route("/api/{space}/staging/{uid}", stage_file, methods=["PUT"]),
]
