"""Looking at a drawn figure: whether its data are in view, and how it looks."""

import base64
import io
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle, StepPatch
from matplotlib.text import Annotation, Text
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

# How far past the edge a point may lie, as a share of the axes. Labels may stand in the margin.
_SLACK, _SLACK_FOR_TEXT = 0.02, 0.3


def stray_data(figure: Figure, cropped: bool = False) -> Iterator[str]:
    """Describe what lies outside its axes. A figure that is `cropped` need only show something."""
    for number, ax in enumerate(figure.axes, 1):
        if ax.name != "rectilinear":
            continue
        limits = "x {:.3g} to {:.3g}, y {:.3g} to {:.3g}".format(*ax.get_xlim(), *ax.get_ylim())
        in_view = []
        for artist in (*ax.lines, *ax.collections, *ax.patches, *ax.texts):
            with np.errstate(all="ignore"):
                points = ax.transAxes.inverted().transform(_pixels(artist, ax))
            points = points[np.isfinite(points).all(axis=1)]
            slack = _SLACK_FOR_TEXT if isinstance(artist, Text) else _SLACK
            outside = np.abs(points - 0.5) > 0.5 + slack
            in_view += list(~outside.any(axis=1))
            if outside.any() and not cropped:
                side = "x" if outside[:, 0].any() else "y"
                yield f"panel {number} ({limits}): {str(artist)[:50]} runs off in {side}"
        if in_view and not any(in_view):
            yield f"panel {number} ({limits}) shows none of its data"


def _pixels(artist: Artist, ax: Axes) -> NDArray[np.float64]:
    """Return the points of an artist that a reader must see."""
    points: Any = []
    transform = artist.get_transform()
    if isinstance(artist, Line2D) and type(artist) is Line2D:
        points = artist.get_xydata()
    elif isinstance(artist, PathCollection):
        points, transform = artist.get_offsets(), artist.get_offset_transform()
    elif isinstance(artist, LineCollection | PolyCollection):
        points = _vertices(artist)
    elif isinstance(artist, StepPatch):
        heights, edges, baseline = artist.get_data()
        raised = heights != (np.nan if baseline is None else baseline)
        points = np.column_stack([(edges[1:] + edges[:-1]) / 2, heights])[raised]
        points = points if artist.orientation == "vertical" else points[:, ::-1]
    elif isinstance(artist, Rectangle) and artist.get_width() and artist.get_height():
        points = [(1, 1)]  # The far end of a bar, which may rise from below the axes.
    elif isinstance(artist, Annotation):
        points, transform = [artist.xy] * (artist.xycoords == "data"), ax.transData
    elif isinstance(artist, Text):
        points = [artist.get_unitless_position()]
    shown: NDArray[np.float64] = np.ma.filled(np.ma.asarray(points, float), np.nan).reshape(-1, 2)
    return np.asarray(transform.transform(shown if artist.get_visible() else shown[:0]))


def _vertices(collection: Collection) -> NDArray[np.float64]:
    points = np.vstack([np.empty((0, 2)), *(path.vertices for path in collection.get_paths())])
    # An area or a stem that rises from 0 may start below the axes.
    return points[points[:, 1] != 0]


def picture(shown: Any) -> Image.Image:
    """Return the picture of a figure, or the still of anything else that a cell shows."""
    if isinstance(shown, Figure):
        shown.savefig(buffer := io.BytesIO(), format="raw")
        size = shown.canvas.get_width_height(physical=True)
        return Image.frombytes("RGBA", size, buffer.getvalue()).convert("RGB")
    still = base64.b64decode(shown._repr_png_())
    return Image.open(io.BytesIO(still)).convert("RGB")


def contact_sheet(pictures: Mapping[str, Image.Image]) -> Image.Image:
    """Return a page's figures side by side, each under its name and what its sliders say."""
    width, height, columns = 640, 440, 3
    sheet = Image.new(
        "RGB", (width * columns, height * math.ceil(len(pictures) / columns)), "white"
    )
    pen, font = ImageDraw.Draw(sheet), ImageFont.truetype(findfont("DejaVu Sans"), 12)
    for index, (name, image) in enumerate(pictures.items()):
        x, y = width * (index % columns), height * (index // columns)
        words, small = f"{name}  {image.info.get('readout', '')}", image.copy()
        small.thumbnail((width - 10, height - 50))
        sheet.paste(small, (x, y + 48))
        lines = "\n".join(words[start : start + 95] for start in (0, 95, 190))
        pen.text((x + 4, y), lines, "navy", font, spacing=2)
    return sheet
