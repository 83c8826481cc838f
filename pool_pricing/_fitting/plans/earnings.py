"""What plans earn in a fitted market, and in the others that the log leaves plausible."""

from dataclasses import dataclass

import numpy as np

from ..._model.checks import Floats
from ..._model.market import Market
from ..._model.schedule import Schedule
from ..._revenue.stock import revenue_with_stock
from ..estimation.estimate import Estimate
from ..interval import Interval
from .whole_periods import Plan, less_cost, takings

# Plans whose earnings are to be added up, each with its sign.
_Terms = list[tuple[int, Plan]]


@dataclass(frozen=True)
class Earnings:
    """One season: its prices and length, whom it is for, and its stock."""

    fitted: Estimate
    prices: Floats
    horizon: float
    remaining: bool
    stock: int | None

    def market(self, rate: float, amounts: Floats) -> Market:
        """Return the season's market, at one rate and set of amounts."""
        sizes, inflows = self.fitted.split(amounts)
        sizes = self.fitted.waiting(rate, amounts) if self.remaining else sizes
        return Market(self.prices, sizes, rate, self.horizon, stock=self.stock, arrivals=inflows)

    def earned(self, rate: float, amounts: Floats, terms: _Terms, cost: float) -> float:
        """Return the exact expected profit there."""
        market, total = less_cost(self.market(rate, amounts), cost), 0.0
        for sign, (rungs, durations) in terms:
            margins = market.valuations[rungs]
            if self.stock is None:
                sales = self.fitted.outlook(rungs, durations, remaining=self.remaining)
                total += sign * float(margins @ sales(rate) @ amounts)
            else:
                total += sign * revenue_with_stock(Schedule(margins, durations), market)
        return total

    def interval(self, terms: _Terms, cost: float) -> Interval:
        """Find the extreme markets by the quick formula, and value them by the exact one."""
        fitted = self.fitted
        outlooks = [fitted.outlook(*plan, remaining=self.remaining) for _, plan in terms]

        def profit(rate: float, amounts: Floats) -> tuple[float, Floats]:
            total, gradient = 0.0, np.zeros(len(amounts))
            for (sign, (rungs, _)), outlook in zip(terms, outlooks, strict=True):
                sales = outlook(rate)
                value, slope = takings(sales @ amounts, self.prices[rungs] - cost, self.stock)
                total, gradient = total + sign * value, gradient + sign * slope @ sales
            return total, gradient

        markets = [fitted.region.extreme(profit, sign) for sign in (-1, 1)]
        markets.append((fitted.rate, fitted.amounts))
        values = [self.earned(*market, terms, cost) for market in markets]
        return Interval(min(values), max(values))
