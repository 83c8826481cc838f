"""Sliders in a running notebook: ipywidgets that recompute the figure."""

from html import escape
from typing import Any

from .._model.checks import optional_import
from ._canvas import Canvas, Frame


def live_widget(canvas: Canvas, first: Frame) -> Any:
    """Return a widget whose one image is replaced in place, so nothing flickers or stacks."""
    widgets = optional_import("ipywidgets", extra="plot")
    width = {"width": f"{canvas.width}px", "max_width": "98%"}
    image = widgets.Image(value=first.webp(), format="webp", layout=width)
    readout = widgets.HTML(escape(first.readout))
    sliders = [slider._refined() for slider in canvas.sliders.values()]
    controls = [
        (widgets.ToggleButtons if slider._is_choice else widgets.SelectionSlider)(
            options=[(text, index) for index, text in enumerate(slider._texts)],
            value=slider._start_index,
            description=slider.label,
            style={"description_width": "initial"}
            | ({"button_width": "auto"} if slider._is_choice else {}),
            layout=width,
        )
        for slider in sliders
    ]

    def redraw(_change: object) -> None:
        try:
            stops = zip(sliders, controls, strict=True)
            frame = canvas.frame_at([slider.values[control.value] for slider, control in stops])
        except Exception as error:
            # A notebook hides the errors of callbacks, and the slider would just seem dead.
            readout.value = escape(f"draw failed: {type(error).__name__}: {error}")
            raise
        image.value, readout.value = frame.webp(), escape(frame.readout)

    for control in controls:
        control.observe(redraw, names="value")
    return widgets.VBox([image, *controls, readout])
