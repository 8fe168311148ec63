"""Starting the app. Pages are served from a thread, and runs happen in the main one, where Ctrl-C reaches them."""

import socket
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.responses import FileResponse, Response

from data import InputError
from data.basics.messages import _
from pipelines.app import check_pages, figure_pages, file_pages, plan_pages, run_pages, scenario_pages
from pipelines.app.app_runs import Runner
from pipelines.app.gate import Gate
from pipelines.app.media_types import media_type
from pipelines.app.visits import Desk, Visit, not_found, route, switch_language
from pipelines.app.workspace import Workspace
from pipelines.serving.access import App, local_only

HOST = "127.0.0.1"


def application(desk: Desk) -> App:
    pages = file_pages.PAGES | check_pages.PAGES | figure_pages.PAGES | run_pages.PAGES | plan_pages.PAGES
    pages |= scenario_pages.PAGES
    pages["POST", "/language"] = switch_language
    routes = [route(desk, method, path, page) for (method, path), page in pages.items()]
    static = route(desk, "GET", "/static/{name}", _static_file)
    anything_else = route(desk, "GET", "/{path:path}", not_found)
    return local_only(desk.gate.around(Starlette(routes=[*routes, static, anything_else])))


def _static_file(visit: Visit) -> Response:
    files = {path.name: path for path in Path(__file__).with_name("static").iterdir()}
    path = files.get(visit.request.path_params["name"])
    return FileResponse(path, media_type=media_type(path)) if path else not_found(visit)


def serve(workspace: Workspace, port: int, opens_browser: bool, say: Callable[[str], None]) -> None:
    """Runs until interrupted."""
    workspace.clear_old_drafts()
    with _listening(port) as listener:
        port = listener.getsockname()[1]
        desk = Desk(workspace, Gate(port), Runner())
        with _serving(application(desk), listener):
            address = f"http://{HOST}:{port}/?token="
            say(
                _(
                    "The app is for the folder {folder}. Open this link, and keep it to yourself:",
                    folder=workspace.folder,
                )
            )
            say(address + desk.gate.secret)
            say(_("Leave this window open. Ctrl-C stops the app."))
            if opens_browser:  # other accounts can read a command line, so this link works only once
                threading.Thread(target=webbrowser.open, args=[address + desk.gate.ticket], daemon=True).start()
            desk.runner.work(workspace.settings())


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError:
        raise InputError(_("Port {port} is taken. Choose another with --port, or give none.", port=port)) from None


@contextmanager
def _serving(app: App, listener: socket.socket) -> Iterator[None]:
    """Serve the app from a thread within this block. No request is logged, as the first holds the secret."""
    config = uvicorn.Config(app, log_level="warning", access_log=False, lifespan="off", timeout_graceful_shutdown=2)
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(5)
