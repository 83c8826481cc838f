"""Redrawing one matplotlib figure for each position of its sliders.

Making a figure and laying it out costs far more than drawing on it, so both are done once.
"""

import io
import itertools
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ._axis_layer import AxisLayer
from ._slider import Slider

Position = tuple[int, ...]

# Without loss, "quality" is only how hard to compress: more takes twice as long, to save 5%.
_WEBP = {"format": "webp", "lossless": True, "method": 1, "quality": 0}


class Frame(NamedTuple):
    """The picture at one position, and the line of text under it."""

    image: Image.Image
    readout: str

    def png(self) -> bytes:
        return self._encode(format="png", dpi=self.image.info["dpi"])

    def webp(self) -> bytes:
        return self._encode(**_WEBP)

    def _encode(self, **options: Any) -> bytes:
        buffer = io.BytesIO()
        self.image.save(buffer, **options)
        return buffer.getvalue()


class Canvas:
    """A figure, the function that draws on it, and the sliders that feed that function."""

    def __init__(
        self,
        figure: Figure,
        axes: Sequence[Axes],
        draw: Callable[..., object],
        sliders: Mapping[str, Slider],
    ) -> None:
        self.sliders = dict(sliders)
        self.start: Position = tuple(slider._start_index for slider in sliders.values())
        # In CSS pixels, a little above true size.
        self.width = round(105 * figure.get_figwidth())
        self._figure, self._axes, self._draw = figure, axes, draw
        self._agg = FigureCanvasAgg(figure)
        # Later frames keep today's style, whatever the notebook sets in the meantime.
        self._style: Any = {k: v for k, v in dict.items(mpl.rcParams) if k != "backend"}
        self._permanent = set(self._artists())
        self._fix_limits()
        self._compose(self._values(self.start))
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        flat = [ax for ax in figure.axes if ax.name == "rectilinear"]
        self._layers = [AxisLayer(axis) for ax in flat for axis in (ax.xaxis, ax.yaxis)]

    def positions(self) -> list[Position]:
        """Every position, with the last slider moving fastest."""
        return list(itertools.product(*(range(len(s.values)) for s in self.sliders.values())))

    def frame(self, position: Position) -> Frame:
        return self.frame_at(self._values(position))

    def frame_at(self, values: Sequence[Any]) -> Frame:
        """Draw with one value for each slider, which need not be one of its stops."""
        with mpl.rc_context(self._style), ExitStack() as layers:
            readout = self._compose(values)
            for layer in self._layers:
                layers.enter_context(layer.standing_in())
            self._agg.draw()
        image = Image.fromarray(np.asarray(self._agg.buffer_rgba())).convert("RGB")
        image.info["dpi"] = (self._figure.dpi,) * 2
        return Frame(image, readout)

    def _artists(self) -> list[Artist]:
        inside = [artist for ax in self._figure.axes for artist in ax.get_children()]
        return [*inside, *self._figure.legends]

    def _values(self, position: Position) -> list[Any]:
        return [s.values[i] for s, i in zip(self.sliders.values(), position, strict=True)]

    def _compose(self, values: Sequence[Any]) -> str:
        for artist in self._artists():
            if artist not in self._permanent:
                artist.remove()
        for ax in self._figure.axes:
            ax.containers[:] = [c for c in ax.containers if self._permanent >= {*c.get_children()}]
            ax.set_prop_cycle(None)
        count = len(self._figure.axes)
        readout = self._draw(*self._axes, **dict(zip(self.sliders, values, strict=True)))
        if len(self._figure.axes) != count:
            raise ValueError(
                "draw added axes to the figure; make colour bars and twin axes once, outside it."
            )
        return readout if isinstance(readout, str) else ""

    def _fix_limits(self) -> None:
        """Widen any limits left unset to fit each slider's whole range, then hold them there."""
        if not any(ax.get_autoscalex_on() or ax.get_autoscaley_on() for ax in self._axes):
            return
        for position in self.positions():
            moved = sum(i != start for i, start in zip(position, self.start, strict=True))
            ends = zip(position, self.sliders.values(), strict=True)
            if moved <= 1 or all(i in (0, len(slider.values) - 1) for i, slider in ends):
                self._compose(self._values(position))
        for ax in self._axes:
            ax.autoscale_view()
        for ax in self._axes:
            ax.set_autoscale_on(False)
