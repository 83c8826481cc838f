"""Prices that move steadily within a rung of the ladder, where the fit takes them to be fixed.

A rise within a rung lowers sales, which passes for depletion. A fall brings in new buyers, which
hides it.
"""

import numpy as np

from ..._model.sales_log import SalesLog
from .demand import Rungs
from .ladder import same_prices

# A trend counts if it is this many standard errors from none.
_CLEAR_TREND = 3.0


def price_drift(log: SalesLog, rungs: Rungs) -> int:
    """Return 1 if prices clearly rise over time within their rungs, -1 if they fall, or else 0."""
    tried, rungs = same_prices(log.prices[log.observed]), rungs[log.observed]
    counts = np.bincount(rungs)
    freedom = len(rungs) - len(counts) - 1
    if len(np.unique(tried)) <= len(counts) or freedom < 1:
        return 0
    prices, times = (
        x - (np.bincount(rungs, x) / counts)[rungs]
        for x in (np.log(tried), np.cumsum(log.durations)[log.observed])
    )
    explained = (prices @ times) ** 2 / (times @ times)
    clear = explained * freedom > _CLEAR_TREND**2 * (prices @ prices - explained)
    return int(np.sign(prices @ times)) if clear else 0


def stream_height(log: SalesLog) -> float:
    """Return the log-likelihood, less a perfect fit's, of the best stream at ungrouped prices."""
    from scipy.optimize import isotonic_regression
    from scipy.special import kl_div

    sold, durations = log.units[log.observed], log.durations[log.observed]
    _, price = np.unique(same_prices(log.prices[log.observed]), return_inverse=True)
    units, times = np.bincount(price, sold), np.bincount(price, durations)
    speeds = isotonic_regression(units / times, weights=times, increasing=False).x
    return -float(kl_div(sold, speeds[price] * durations).sum())
