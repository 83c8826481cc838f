"""Pricing for a pool of customers who look at the price now and then, buy once and leave.

The companion package of the book *Pricing for a Pool*. It needs only NumPy and SciPy.

>>> import pool_pricing as pp
>>> market = pp.Market(valuations=[100, 80, 60, 40], sizes=[200, 300, 250, 250], rate=3.0)
>>> round(pp.optimal_markdown(market).revenue)
52143
"""

from . import _pickles
from ._fitting.fit import PoolFit, fit_pool
from ._fitting.plans.calendar import PriceCalendar
from ._fitting.plans.forecast import Forecast
from ._learning.estimator import estimate_sizes, estimator_covariance, project_sizes
from ._learning.learn_then_earn import LearnThenEarn
from ._learning.practice import Score, practice
from ._learning.probe import ProbeRate
from ._learning.regret import Regret, regret
from ._learning.replanning import Replanning
from ._learning.tracking import Tracking
from ._model.market import Market
from ._model.sales_log import SalesLog
from ._model.schedule import Schedule
from ._model.season import Season
from ._pickles import _restore as _restore
from ._planning.fluid import FluidMarkdown, fluid_markdown
from ._planning.guarantees import Guarantee, competitive_markdown, core_set, minimax_markdown
from ._planning.optimal import Markdown, optimal_markdown, optimality_gap
from ._planning.ratio import worst_case_ratio
from ._planning.search import CalendarSearch, search_calendar
from ._planning.single_price import best_single_price
from ._planning.valley import valley_calendar
from ._reading.read import read_sales
from ._reading.samples import sample_path
from ._revenue.expected import expected_revenue, expected_sales, upper_bound
from ._revenue.surrogates import linear_revenue, linear_upper_bound
from ._simulation.customers import Customers, simulate_customers, simulate_stream
from ._simulation.pool import Pool as _Pool
from ._simulation.seasons import Simulation, simulate, simulate_log

__version__ = "1.2.0"

__all__ = [
    "CalendarSearch",
    "Customers",
    "FluidMarkdown",
    "Forecast",
    "Guarantee",
    "LearnThenEarn",
    "Markdown",
    "Market",
    "PoolFit",
    "PriceCalendar",
    "ProbeRate",
    "Regret",
    "Replanning",
    "SalesLog",
    "Schedule",
    "Score",
    "Season",
    "Simulation",
    "Tracking",
    "best_single_price",
    "competitive_markdown",
    "core_set",
    "estimate_sizes",
    "estimator_covariance",
    "expected_revenue",
    "expected_sales",
    "fit_pool",
    "fluid_markdown",
    "linear_revenue",
    "linear_upper_bound",
    "minimax_markdown",
    "optimal_markdown",
    "optimality_gap",
    "practice",
    "project_sizes",
    "read_sales",
    "regret",
    "sample_path",
    "search_calendar",
    "simulate",
    "simulate_customers",
    "simulate_log",
    "simulate_stream",
    "upper_bound",
    "valley_calendar",
    "worst_case_ratio",
]

_pickles.install()
_pickles.register(_Pool)  # A season that is under way holds one.
