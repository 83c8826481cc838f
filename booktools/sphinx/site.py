"""What the web pages need beyond the theme."""

import base64
import hashlib
import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from .logo import draw_logo

_FRAME = re.compile(r"data:image/webp;base64,([A-Za-z0-9+/=]+)")
_FORMULA_AND_STOP = re.compile(r'<span class="math[^"]*">[^<]*</span>[.,;:?)]+')


def connect(app: Sphinx) -> None:
    app.connect("config-inited", _add_logo, priority=100)
    app.connect("html-page-context", _move_frames_to_files)
    app.connect("html-page-context", _mend_markup)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("build-finished", _drop_icon_script)


def _add_logo(app: Sphinx, config: Config) -> None:
    folder = Path(app.outdir).parent / "logo"
    draw_logo(folder / "logo.png", pixels=480)
    draw_logo(folder / "favicon.png", pixels=64)
    config.html_logo = config.latex_logo = str(folder / "logo.png")
    config.html_favicon = str(folder / "favicon.png")


def _move_frames_to_files(
    app: Sphinx, _name: str, _template: str, context: dict[str, Any], _doctree: object
) -> None:
    """Keep the sliders' frames out of the page, so that they load only when they are needed."""
    folder = Path(app.outdir) / "_frames"
    folder.mkdir(exist_ok=True)

    def save(match: re.Match[str]) -> str:
        image = base64.b64decode(match[1])
        name = f"{hashlib.sha256(image).hexdigest()[:16]}.webp"
        (folder / name).write_bytes(image)
        return str(context["pathto"](f"_frames/{name}", resource=True))

    if "body" in context:
        context["body"] = _FRAME.sub(save, context["body"])


def _mend_markup(
    _app: Sphinx, _name: str, _template: str, context: dict[str, Any], _doctree: object
) -> None:
    if "body" in context:
        # Browsers may break a line after a formula, and start the next with its full stop.
        body = _FORMULA_AND_STOP.sub(r'<span class="text-nowrap">\g<0></span>', context["body"])
        # Screen readers no longer know this role, and would find the list of references empty.
        context["body"] = body.replace('role="doc-biblioentry"', 'role="listitem"')


def _drop_thebe(
    _app: Sphinx, _name: str, _template: str, context: dict[str, Any], _doctree: object
) -> None:
    """Thebe is not used, and Jupyter Book declares its settings twice, which logs an error."""
    context["script_files"] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes}".lower()
    ]


def _drop_icon_script(app: Sphinx, _failure: Exception | None) -> None:
    """The theme loads its icons twice: as a font, and as a script of 1.5 MB."""
    script = Path(app.outdir) / "_static" / "scripts" / "fontawesome.js"
    if script.exists():
        script.write_text("// The icons come from the font.\n")
