"""Figures with sliders, and the book's colours. Needs the ``plot`` extra.

``plt.style.use("pool_pricing.figures.book")`` gives your own figures the book's look.
"""

from .._model.checks import optional_import as _optional_import
from .._pickles import register as _register

_optional_import("matplotlib", extra="plot")

from ._axes import amount, season_axes  # noqa: E402
from ._drag import _DragCalendar, drag_calendar  # noqa: E402
from ._game import _Game, play_season  # noqa: E402
from ._interactive import InteractiveFigure, interactive  # noqa: E402
from ._policies import policy_style  # noqa: E402
from ._prices import price_colors  # noqa: E402
from ._slider import Slider  # noqa: E402
from ._table import _Table, table  # noqa: E402

_register(Slider, _DragCalendar, _Game, _Table)

__all__ = [
    "InteractiveFigure",
    "Slider",
    "amount",
    "drag_calendar",
    "interactive",
    "play_season",
    "policy_style",
    "price_colors",
    "season_axes",
    "table",
]
