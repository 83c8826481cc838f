"""A headless Chromium that can reach nothing but this machine, for tests and benchmarks."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from typing import Any

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
_OUTSIDE = re.compile(r"^(?!https?://127\.0\.0\.1[:/]|file:|data:|blob:)")


@dataclass
class Tab:
    """A Playwright page, with everything that went wrong in it."""

    page: Any
    problems: list[str] = field(default_factory=list)


@contextmanager
def chromium() -> Iterator[Any]:
    """Start the browser named by CHROMIUM, or the one on PATH."""
    from playwright.sync_api import sync_playwright

    names = [os.environ.get("CHROMIUM"), "google-chrome", "chromium", "chromium-browser"]
    path = next((found for name in names if name and (found := shutil.which(name))), None)
    if path is None:
        raise FileNotFoundError("Chromium is not on PATH; install it, or set CHROMIUM to its path.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@contextmanager
def new_tab(browser: Any, **options: Any) -> Iterator[Tab]:
    """Open a tab with an empty cache. Requests to other machines are refused and recorded."""
    with browser.new_context(**options) as context:
        context.set_default_timeout(120_000)
        tab = Tab(context.new_page())

        def refuse(route: Any) -> None:
            tab.problems.append(f"outside request: {route.request.url}")
            route.abort()

        def on_console(message: Any) -> None:
            if message.type == "error":
                tab.problems.append(f"console: {message.text} ({message.location['url']})")

        context.route(_OUTSIDE, refuse)
        tab.page.on("pageerror", lambda error: tab.problems.append(f"script: {error}"))
        tab.page.on("console", on_console)
        yield tab


@contextmanager
def serve(folder: Path) -> Iterator[str]:
    """Serve a folder on loopback, and give its address."""

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_args: Any) -> None:
            """Stay quiet."""

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
