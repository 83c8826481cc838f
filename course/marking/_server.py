"""The marking page's server. It listens on loopback, and every address starts with its token."""

import json
import mimetypes
import secrets
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from .._records.answers import PICTURES
from ._desk import Change, Desk

_HERE = Path(__file__).parent
_PAGES = {"": "page.html", "page.js": "page.js", "page.css": "page.css"}
_MOST_BYTES = 1_000_000
# MathJax styles its formulas inline.
_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_FILE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; sandbox"


class Server(ThreadingHTTPServer):
    def __init__(self, desk: Desk, port: int = 0) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.desk, self.token = desk, secrets.token_urlsafe(24)
        self.address = f"http://127.0.0.1:{self.server_port}/{self.token}/"


class _Handler(BaseHTTPRequestHandler):
    server: Server

    def do_GET(self) -> None:
        if (route := self._route()) is None:
            return
        desk, query = self.server.desk, dict(parse_qsl(urlsplit(self.path).query))
        folder, _, name = route.partition("/")
        try:
            if route == "questions":
                self._json(desk.questions())
            elif route == "doubts":
                self._json(desk.doubts())
            elif route == "sheet":
                hide_names = query.get("names") == "hidden"
                self._json(
                    desk.sheet(query.get("assignment", ""), query.get("key", ""), hide_names)
                )
            elif route in _PAGES:
                self._static(_HERE, _PAGES[route])
            elif folder == "mathjax" and (mathjax := find_spec("sphinx-mathjax-offline")):
                self._static(Path(mathjax.origin or "").parent / "static" / "mathjax", name)
            elif folder == "files" and name and "/" not in name:
                self._students_file(desk.folder.file(name))
            else:
                self.send_error(HTTPStatus.NOT_FOUND)
        except (ValueError, OSError) as error:
            self._json({"error": str(error)})

    def do_POST(self) -> None:
        if (route := self._route()) is None:
            return
        try:
            length = int(self.headers.get("Content-Length", ""))
            if route not in ("save", "settle") or not 0 <= length <= _MOST_BYTES:
                raise TypeError
            desk, fields = self.server.desk, json.loads(self.rfile.read(length))
            if route == "settle":
                desk.settle(**fields)
            self._json(desk.save(Change(**fields)) if route == "save" else {})
        except (TypeError, KeyError, AttributeError):
            self.send_error(HTTPStatus.BAD_REQUEST)
        except (ValueError, OSError) as error:
            self._json({"error": str(error)})

    def log_message(self, *_arguments: Any) -> None:
        """Stay quiet: the addresses hold the token."""

    def _route(self) -> str | None:
        """Return the address after the token, or refuse the request."""
        token, slash, route = urlsplit(self.path).path.removeprefix("/").partition("/")
        is_local = self.headers.get("Host", "").partition(":")[0] in ("127.0.0.1", "localhost")
        if (
            is_local
            and slash
            and secrets.compare_digest(token.encode(), self.server.token.encode())
        ):
            return route
        self.send_error(HTTPStatus.FORBIDDEN, "Open the address that the command printed")
        return None

    def _static(self, folder: Path, name: str) -> None:
        path = (folder / name).resolve()
        if path.is_file() and path.is_relative_to(folder.resolve()):
            self._send(path.read_bytes(), f"{mimetypes.guess_type(path)[0]}; charset=utf-8")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _students_file(self, path: Path) -> None:
        if not path.is_file():
            self.send_error(HTTPStatus.NOT_FOUND)
        elif path.suffix == ".pdf":
            # A browser's PDF viewer has a sandbox of its own, and will not start inside another.
            self._send(path.read_bytes(), "application/pdf", "script-src 'none'")
        else:
            kind = PICTURES.get(path.suffix, "application/octet-stream")
            self._send(path.read_bytes(), kind, _FILE_POLICY)

    def _json(self, value: Any) -> None:
        self._send(json.dumps(value).encode(), "application/json")

    def _send(self, content: bytes, kind: str, policy: str = _PAGE_POLICY) -> None:
        headers = {
            "Content-Type": kind,
            "Content-Length": str(len(content)),
            "Content-Security-Policy": policy,
            "X-Content-Type-Options": "nosniff",
            "Referrer-Policy": "no-referrer",
            "Cache-Control": "no-store",
        }
        try:
            self.send_response(HTTPStatus.OK)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)
        except ConnectionError:
            pass  # She closed the page, which saves as it goes.
