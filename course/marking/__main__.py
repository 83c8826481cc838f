"""Mark the written answers in a browser: ``python -m course.marking``."""

import argparse
import contextlib
import threading
import webbrowser

from .._notebooks.assignments import load_assignments, with_her_own
from .._options import add_course_options, check_system
from .._records.folder import Folder
from .._returns.report import report
from ._desk import Desk
from ._server import Server


def _port(text: str) -> int:
    if not (text.isdigit() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port, from 0 to 65535")
    return int(text)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m course.marking", description="Mark the written answers in a browser."
    )
    add_course_options(parser)
    parser.add_argument("--port", type=_port, default=0, help="(default: any that is free)")
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")
    parser.add_argument("--hide-names", action="store_true", help="start with the names hidden")
    options = parser.parse_args(arguments)
    check_system()
    folder = Folder(options.output)
    try:
        hers = folder.own_assignments(options.assignments)
        desk = Desk(folder, with_her_own(load_assignments(), hers))
        server = Server(desk, options.port)
    except (ValueError, OSError) as error:
        raise SystemExit(f"error: {error}") from error

    address = server.address + "?hide-names" * options.hide_names
    print(f"Mark at {address}")
    print(f"Each mark is saved in {folder.gradebook}. Press Ctrl+C here when done.", flush=True)
    if not options.no_browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with server, contextlib.suppress(KeyboardInterrupt):
        server.serve_forever()
    print()
    report(*desk.finish(), [])


if __name__ == "__main__":
    main()
