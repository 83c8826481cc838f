"""The book's logo and favicon: the jacket's optimal markdown, as bars."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Circle

import pool_pricing as pp
from pool_pricing.figures import price_colors


def draw_logo(path: Path, pixels: int) -> None:
    """Save a square PNG."""
    jacket = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=10)
    best = pp.optimal_markdown(jacket).schedule
    figure = Figure(figsize=(1, 1))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    ax.set_axis_off()
    pool = Circle((0.5, 0.5), 0.5, facecolor="#e3eef8", edgecolor="none")
    ax.add_patch(pool)
    heights, colors = best.prices / 120, price_colors(best.prices)
    for bar in ax.bar(best.starts, heights, best.durations, align="edge", color=colors):
        bar.set_clip_path(pool)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=pixels, transparent=True)
