"""The page's files and its requests. ``page/types.d.ts`` describes the answers."""

import json
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route

from hrvframe.editor.ledger import Conflict
from hrvframe.editor.review import Review
from hrvframe.editor.shapes import groups_of, overlay
from hrvframe.editor.wire import packed
from hrvframe.errors import HrvframeError, OptionError, WriteError, check_number, message_of

_PAGE = Path(__file__).with_name("page")
# Named here, because Windows may have any type on record for these.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_TYPES |= {".svg": "image/svg+xml"}
_MOST_COLUMNS = 30_000


class _Question:
    """A request about one recording."""

    def __init__(self, review: Review, request: Request, body: bytes) -> None:
        self.review, self.query, self.body = review, request.query_params, body
        self.index: int = request.path_params["index"]
        if self.index >= len(review.library.names):
            raise HTTPException(404, "There is no such recording.")

    def number(self, name: str) -> float:
        try:
            value = float(self.query.get(name, ""))
        except ValueError:
            raise OptionError(f"{name} must be a number.") from None
        check_number(name, value, above=-1e12, below=1e12)
        return value

    def leads(self) -> list[int]:
        count = len(self.review.recording(self.index).require_traces().source.leads)
        wanted = self.query.get("leads", "").split(",")
        if not (leads := [lead for lead in range(count) if str(lead) in wanted]):
            raise OptionError("leads must list the places of some leads.")
        return leads

    def description(self) -> Any:
        return self.review.recording(self.index).description()

    def revision(self) -> Any:
        return {"revision": self.review.rows(self.index).revision}

    def beats(self) -> Any:
        return packed(self.review.recording(self.index).display(self.review.rows(self.index)))

    def ecg(self) -> Any:
        traces, leads = self.review.recording(self.index).require_traces(), self.leads()
        columns = int(min(max(self.number("columns"), 1), _MOST_COLUMNS))
        time, values = traces.stretch(self.number("from"), self.number("to"), leads, columns)
        return packed({"leads": leads, "time": time, "values": values})

    def groups(self) -> Any:
        return groups_of(
            self.review.recording(self.index).with_shapes(self.review.rows(self.index))
        )

    def overlay(self) -> Any:
        recording, rows = self.review.recording(self.index), self.review.rows(self.index)
        beats = recording.like(rows, self.query.get("label", ""), int(self.number("shape")))
        return packed(overlay(recording.require_traces(), beats["time_s"].to_numpy(), self.leads()))

    def indices(self) -> Any:
        return self.review.indices(self.index)

    def edits(self) -> Any:
        return self.review.listed_edits(self.index)

    def edit(self) -> Any:
        try:
            asked = json.loads(self.body)
            revision, gesture = str(asked["revision"]), dict(asked["gesture"])
        except (ValueError, KeyError, TypeError, RecursionError):
            raise OptionError("An edit is JSON with a revision and a gesture.") from None
        return self.review.edit(self.index, revision, gesture)


def application(review: Review, token: str) -> Starlette:
    """Every route, below the token."""

    def about_one(path: str, answer: Callable[[_Question], Any], method: str = "GET") -> Route:
        async def endpoint(request: Request) -> Response:
            question = _Question(review, request, await request.body())
            # The page asks for the revision all the time, also when nobody is at it.
            with nullcontext() if answer is _Question.revision else review.cohort.giving_way():
                result = await run_in_threadpool(answer, question)
            if isinstance(result, bytes):
                return Response(result, media_type="application/octet-stream")
            return JSONResponse(result)

        return Route(f"/api/recordings/{{index:int}}{path}", endpoint, methods=[method])

    def cohort(request: Request) -> Response:
        listing = review.cohort.listing(request.query_params.get("version", ""))
        # As ASCII, since a file's name in an error need not be valid Unicode.
        return Response(json.dumps(listing), media_type="application/json")

    names = ("revision", "beats", "ecg", "groups", "overlay", "indices", "edits")
    routes = [
        Route("/api/cohort", cohort),
        about_one("", _Question.description),
        about_one("/edits", _Question.edit, "POST"),
        *(about_one(f"/{name}", getattr(_Question, name)) for name in names),
        _file("/", _PAGE / "index.html"),
        *(
            _file(f"/{path.relative_to(_PAGE).as_posix()}", path)
            for path in _PAGE.rglob("*")
            if path.suffix in _TYPES
        ),
    ]
    handlers = {HrvframeError: _failure, Exception: _failure}
    return Starlette(routes=[Mount(f"/{token}", routes=routes)], exception_handlers=handlers)


def _file(address: str, path: Path) -> Route:
    return Route(address, lambda _: FileResponse(path, media_type=_TYPES[path.suffix]))


def _failure(_: Request, error: Exception) -> Response:
    statuses = {Conflict: 409, WriteError: 507, HrvframeError: 422, Exception: 500}
    status = next(code for kind, code in statuses.items() if isinstance(error, kind))
    return PlainTextResponse(message_of(error).encode(errors="backslashreplace"), status)
