"""Serve the built site to this computer alone, since the laboratory cannot start from a file."""

import argparse
import sys
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from .source.pages import BUILD

_USUAL_PORT = 8000


class _Handler(SimpleHTTPRequestHandler):
    # Windows takes types from its registry, which may call a script plain text.
    extensions_map = SimpleHTTPRequestHandler.extensions_map | {".js": "text/javascript"}

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # So that a new build shows at once.
        super().end_headers()

    def log_message(self, *_args: Any) -> None:
        """Stay quiet."""


def server(folder: Path, port: int) -> ThreadingHTTPServer:
    """Return a server of `folder` on loopback. Port 0 is any that is free."""
    return ThreadingHTTPServer(("127.0.0.1", port), partial(_Handler, directory=str(folder)))


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m booktools.serve", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=BUILD / "html")
    # A fixed port, since the browser keeps a reader's code by the site's address.
    parser.add_argument("--port", type=int, default=_USUAL_PORT, help="default: %(default)s")
    options = parser.parse_args(argv)
    if not (options.folder / "index.html").is_file():
        sys.exit(f"There is no site in {options.folder}; build it first: make book")
    try:
        running = server(options.folder, options.port)
    except (OSError, OverflowError) as error:
        sys.exit(f"Port {options.port} cannot be used ({error}); try: make serve PORT=8001")
    with running, suppress(KeyboardInterrupt):
        print(f"The book is at http://127.0.0.1:{running.server_port}/ (Ctrl+C stops)", flush=True)
        running.serve_forever()


if __name__ == "__main__":
    main()
