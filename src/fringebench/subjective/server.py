"""The web application that shows a plan and takes votes."""

import ipaddress
import logging
import socket
import time
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

import waitress
from flask import Flask, Response, abort, jsonify, render_template, request
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError
from werkzeug.exceptions import HTTPException

from fringebench.subjective.plan import PLAN_FILE, VOTES_FILE, picture_path, read_plan
from fringebench.subjective.progress import frames_shown, state_of
from fringebench.subjective.protocols import PROTOCOLS
from fringebench.subjective.store import Session, Subject, Vote, VoteStore
from fringebench.support.errors import ArgumentError, FringebenchError

LOOPBACK = "127.0.0.1"
_LARGEST_REQUEST = 4096
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _tidy_name(text: str) -> str:
    # Invisible characters would make two names of what a CSV reader takes for one.
    words = unicodedata.normalize("NFC", text).split()
    name = " ".join("".join(filter(str.isprintable, " ".join(words))).split())
    if not 0 < len(name) <= 100:
        raise ValueError("give 1 to 100 characters")
    return name


Name = Annotated[str, AfterValidator(_tidy_name)]
Check = Literal["passed", "failed", "untested"]


class _SignIn(BaseModel):
    name: Name
    display: Name
    acuity: Check = "untested"
    colour_vision: Check = "untested"


class _Answer(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)

    position: int = Field(ge=0)
    answer: str
    unrecognisable: bool = False
    seconds: float = Field(ge=0)
    fitted_screen: bool
    late_frames: int = Field(0, ge=0, lt=2**31)


def create_app(folder: Path, votes: Path | None = None, display: str = "", host: str = LOOPBACK) -> Flask:
    """The application for the plan in `folder`. `display` is offered on the page as the display's name."""
    folder = (folder.parent if folder.name == PLAN_FILE else folder).absolute()
    plan = read_plan(folder)
    store = VoteStore(votes or folder / VOTES_FILE, plan)
    protocol = PROTOCOLS[plan.protocol]
    app = Flask(__name__, static_folder="page/static", template_folder="page")
    _guard(app, host)

    def session_of(token: str) -> Session:
        return store.session(token) or abort(404, "This session is not known. Reload the page, and sign in.")

    @app.get("/")
    def page() -> str:
        return render_template(
            "index.html",
            plan=plan,
            paragraphs=(plan.instructions or protocol.instructions).split("\n\n"),
            viewing_seconds=plan.viewing_seconds or protocol.viewing_seconds or 0,
            rows=max(entry.size[0] for entry in plan.stimuli),
            cols=max(entry.size[1] for entry in plan.stimuli),
            display=display,
        )

    @app.post("/sessions")
    def sign_in() -> dict[str, Any]:
        subject = Subject(**_SignIn.model_validate(request.get_json()).model_dump())
        return state(store.sign_in(subject))

    @app.get("/sessions/<token>")
    def state(token: str) -> dict[str, Any]:
        return state_of(plan, session_of(token), time.time())

    @app.post("/sessions/<token>/votes")
    def vote(token: str) -> dict[str, Any]:
        given, session = _Answer.model_validate(request.get_json()), session_of(token)
        if given.answer not in protocol.answers:
            abort(400, "That is not an answer of this test.")
        if given.position > min(len(session.votes), len(session.trials) - 1):
            abort(409, "That trial has not been shown. Reload the page.")
        store.record(token, Vote(**given.model_dump(), time=time.time()))
        return state(token)

    @app.get("/sessions/<token>/pictures/<int:position>/<int(max=1):side>/<int:frame>")
    def picture(token: str, position: int, side: int, frame: int) -> Response:
        session = session_of(token)
        if position != len(session.votes) or position == len(session.trials):
            abort(409, "The test has moved on in another window. Reload the page.")
        frames = frames_shown(plan, session, position, side)
        if frame >= len(frames):
            abort(404)
        # Not send_file: its ETag, date and file name would show which pictures are the same.
        return Response(picture_path(folder, frames[frame]).read_bytes(), mimetype="image/png")

    return app


def _guard(app: Flask, host: str) -> None:
    app.config["MAX_CONTENT_LENGTH"] = _LARGEST_REQUEST

    @app.before_request
    def only_from_our_page() -> None:
        # Another site can point a name of its own at this machine; its Origin and Host then agree.
        if not _is_our_name(request.host, host):
            abort(403, "The test is not served under this name. Use the address that the server printed.")
        if request.method == "POST" and request.origin not in (None, f"http://{request.host}"):
            abort(403, "Votes are taken only from the test's own page.")

    @app.after_request
    def with_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[Response, int]:
        return jsonify(error=error.description), error.code or 500

    @app.errorhandler(ValidationError)
    def malformed(error: ValidationError) -> tuple[Response, int]:
        fault = error.errors()[0]
        cause = fault["msg"].removeprefix("Value error, ")
        return jsonify(error=f"{' '.join(map(str, fault['loc']))}: {cause}."), 400

    @app.errorhandler(FringebenchError)
    def not_stored(error: FringebenchError) -> tuple[Response, int]:
        app.logger.error("%s", error)
        return jsonify(error="The server cannot store votes. Please call the experimenter."), 503


def _is_our_name(header: str, host: str) -> bool:
    try:
        name = urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return False
    if name == host.lower() or is_loopback(name):
        return True
    if is_loopback(host):
        return False
    return _address(name) is not None or name == socket.gethostname().lower()


def is_loopback(host: str) -> bool:
    address = _address(host)
    return host == "localhost" if address is None else address.is_loopback


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def serve(app: Flask, host: str, port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. `announce` gets the page's address; port 0 takes a free one."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise ArgumentError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another host or port.", "port"
        ) from None
    # A video's frames always queue; that is no cause for a warning.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = waitress.create_server(
        app, sockets=[listener], threads=8, max_request_body_size=_LARGEST_REQUEST
    )
    address = _address(host)
    name = (
        socket.gethostname() if address and address.is_unspecified else f"[{host}]" if ":" in host else host
    )
    announce(f"http://{name}:{listener.getsockname()[1]}/")
    server.run()
