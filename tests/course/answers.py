"""For each code question: plausible mistakes, and a right answer by another method."""

# Each mistake is an edit to the model answer: (text, its replacement).
MISTAKES = {
    "a1-monotonicity": {
        "q1": [("price <= valuation", "price < valuation"), ("time, price\n", "time, valuation\n")],
        "q2": [("prices <= val", "prices < val"), ("time - schedule.starts", "time")],
        "q3": [
            ("left = left - sold", "pass"),
            ("rng.binomial(left, chance)", "left * chance"),
            ("valuations >= price", "valuations > price"),
        ],
        "q6": [
            ("np.exp(-discount * start) * ", ""),
            ("duration * willing", "duration"),
            (" * rates / (rates + discount)", ""),
        ],
        "q7": [
            # Beats the same two slots in falling order, but not a constant price.
            ("[100, 100]", "[1, 1000]"),
            ("[2.0, 60.0]", "[60.0, 60.0]"),
        ],
    },
    "a2-markdowns": {
        "q1": [(" - means**2", ""), ("schedule.prices - cost", "(schedule.prices - cost).clip(0)")],
        "q2": [("valuations > cost", "valuations >= cost"), ("prices - cost", "prices")],
        "q4": [("sizes[i] * rates[i] * tails", "sizes[i] * rates[i:] * tails")],
        "q6": [
            ("sizes, rates)\n        return", "sizes, rates * 0 + 3)\n        return"),
            ('"ftol": 1e-12', '"ftol": 1e-2'),
        ],
    },
    "a3-competitive-ratio": {
        "q2": [("pp.upper_bound(alone)", "(valuation * (1 - np.exp(-rate)))")],
        "q3": [("menu[-1] > valuations[-1]", "False"), ("[valuations[0], ", "[menu[0], ")],
        "q5": [
            ("(v[i] - v[j + 1]) / v[j]", "(v[j] - v[j + 1]) / v[j]"),
            (
                "np.array(paths[k][1])",
                "np.unique([v[v >= p][-1] for p in pp.core_set(valuations, most)])[::-1]",
            ),
        ],
        "q6": [("pp.optimal_markdown(market).revenue", "pp.upper_bound(market)")],
    },
    "a4-debiasing": {
        "q1": [("still_there * (1 - buys)", "1 - buys")],
        "q2": [("solve(matrix, sales)", "solve(matrix, sales).clip(0)")],
        "q3": [("matrix * sizes @ matrix.T", "np.diag(matrix**2 @ sizes)")],
        "q5": [
            (
                "return nnls(rows, np.append(sales, 1e4 * customers))[0]",
                "fit = nnls(matrix, sales)[0]; return fit * customers / fit.sum()",
            )
        ],
    },
    "a5-learn-then-earn": {
        "q1": [("[high - sold, low]", "[high, low]"), ("market.horizon - explore", "1 - explore")],
        "q3": [
            ("sales / q + np.cumsum(sales) - sales", "sales / q"),
            ("pp.Market(prices - cost", "pp.Market(prices"),
            (" * (1 - q) ** np.arange(len(prices), 0, -1)", ""),
            ("totals = np.maximum.accumulate(totals).clip(0, season.customers)", "pass"),
        ],
        "q4": [("willing * (1 - q) / q", "np.cumsum(sizes)[: len(q)] * (1 - q) / q")],
        "q6": [("@ totals[stops]", "@ np.minimum(totals[stops], target)")],
    },
    "a6-project": {
        "q1": [("np.diff(totals[menu], prepend=0)", "market.sizes[menu]")],
        "q2": [
            ("t.ppf(0.975, len(gaps) - 1)", "1.96"),
            ("gaps.std(ddof=1)", "np.hypot(shares(first).std(ddof=1), shares(second).std(ddof=1))"),
            ("gaps.std(ddof=1)", "gaps.std()"),
            ("pp.optimal_markdown(market).revenue", "pp.upper_bound(market)"),
        ],
        "q3": [
            ("sold = season.post(50, 0.05)", "sold = season.post(50, 0.05) * 0 + 80"),
            ("season.post(high, 0.45)", "for _ in range(3): season.post(high, 0.15)"),
        ],
        "q4": [("log_likelihood += sold * np.log(mean) - mean", "pass")],
    },
    "a7-stock-and-sales": {
        "q1": [("chances @ np.minimum(wanted, stock)", "min(chances @ wanted, stock)")],
        "q2": [("customers - sold", "customers - wanted"), ("first - sold + second", "second")],
        "q4": [
            ('.add(line["Order"])', ".add(len(orders[day]))"),
            ("0 <= day < days", "day < days"),
            ("%d/%m/%Y", "%m/%d/%Y"),
        ],
        "q5": [
            (", stocked[kept])", ")"),
            ("stocked > 0", "stocked == 1"),
            (
                "prices[kept], units[kept], stocked[kept])",
                "prices, units).mark_unobserved(stocked < 1)",
            ),
        ],
        "q6": [
            ("days = round", "fee, days = 0, round"),
            ("market.valuations + fee)", "market.valuations + fee, stock=None)"),
            ("[pp.Schedule([price], [days]) for price in market.valuations]", "[]"),
            ("for price in market.valuations]", "for price in market.valuations[:1]]"),
            ("combinations(market.valuations, 2)", "zip(market.valuations, market.valuations[1:])"),
            ("range(1, days)", "range(2, days)"),
            ("range(1, days)", "range(1, days - 1)"),
        ],
    },
    "a8-price-of-asking": {
        "q1": [("(2 * rate), 0, 1)", "(2 * rate), -9, 9)"), ("p * (high - low))", "p * high)")],
        "q2": [("cost * asked + ", ""), ("np.arange(asked + 1)", "np.arange(1, asked)")],
        "q4": [
            ("(one * share + two * other) / (one + two)", "share if one > two else other"),
            ("(one * share + two * other) / (one + two)", "found / asked"),
            ("[share, other]) / 2", "[share, other])"),
        ],
        "q6": [
            ("(1 - assumed)", "(1 - lying)"),
            ("share * (1 - lying)", "share"),
            ("loss(share,", "loss(share * (1 - lying),"),
        ],
    },
    "a9-coffee": {
        "q1": [("buying / out * ", ""), ("level + arrivals * time, 0", "level, 0")],
        "q2": [
            ("rate, refill, time", "rate, 0, time"),
            ("price <= valuation", "price < valuation"),
            ("refill * size", "refill * (size - level)"),
        ],
        "q4": [
            (" / (1 - reaches_the_next)", ""),
            ("rate / out * -np.expm1(-out * sale)", "-np.expm1(-rate * sale)"),
            ("leaving * period", "leaving * (period - sale)"),
        ],
        "q6": [
            ("out - rate", "out"),
            ("settled * out", "settled * rate"),
            ("(rate * time)", "time"),
        ],
    },
}

OTHER_METHODS = {
    "a1-monotonicity": """
def purchase(looks, valuation, schedule):
    hits = np.flatnonzero(schedule.price_at(looks) <= valuation)
    return [looks[hits[0]], schedule.price_at(looks[hits[0]])] if hits.size else [float("inf"), 0]

def waiting(schedule, valuations, sizes, rates, time):
    ends = np.minimum(np.cumsum(schedule.durations), time)
    cut = pp.Schedule(schedule.prices, np.diff(ends, prepend=0))
    return [
        n - pp.expected_sales(cut, pp.Market([v], [n], r, cut.horizon)).sum()
        for v, n, r in zip(valuations, sizes, rates)
    ]

def season_revenue(schedule, valuations, sizes, rates, rng):
    total = 0
    for valuation, rate in zip(np.repeat(valuations, sizes), np.repeat(rates, sizes)):
        looks = np.sort(rng.uniform(0, schedule.horizon, rng.poisson(rate * schedule.horizon)))
        total += purchase(looks, valuation, schedule)[1]
    return total

def present_value(schedule, valuations, sizes, rates, discount):
    # A discount acts as a rate at which customers leave.
    return sum(
        pp.expected_revenue(
            schedule, pp.Market([v], [n], r, schedule.horizon, departure_rate=discount)
        )
        for v, n, r in zip(valuations, sizes, rates)
    )

def counterexample(discount):
    return pp.Schedule([10, 50], [0.04, 0.96]), [50, 10], [3, 7], [discount, 100]
""",
    "a2-markdowns": """
from scipy.optimize import minimize

def profit_moments(schedule, market, cost):
    sales, margins = pp.expected_sales(schedule, market), schedule.prices - cost
    squares = sum((row @ margins) ** 2 / n for row, n in zip(sales, market.sizes) if n)
    return (sales @ margins).sum(), ((sales @ margins**2).sum() - squares) ** 0.5

def most_profitable(market, cost):
    prices = [v for v in market.valuations if v > cost] or [1e6]
    scale = pp.upper_bound(market) / 100
    def plan(x):
        return pp.Schedule(prices, (x + 1e-12) / (x + 1e-12).sum() * market.horizon)
    def loss(x):
        return -pp.expected_sales(plan(x), market).sum(0) @ (plan(x).prices - cost) / scale
    return plan(minimize(loss, np.ones(len(prices)), bounds=[(0, None)] * len(prices)).x)

def revenue_and_marginals(durations, valuations, sizes, rates):
    def revenue(d):
        v, k = [*valuations, 0], len(d)
        return sum(
            sizes[i] * (v[j] - v[j + 1]) * (1 - np.exp(-rates[i] * sum(d[i : j + 1])))
            for i in range(k) for j in range(i, k)
        )
    steps = 1e-6 * np.eye(len(durations))
    slopes = [(revenue(durations + h) - revenue(durations - h)) / 2e-6 for h in steps]
    return revenue(durations), slopes

def best_durations(valuations, sizes, rates):
    # Move time from the worst price in use to the best, until the certificate is small.
    d, step = np.full(len(sizes), 1 / len(sizes)), 0.1
    revenue, g = revenue_and_marginals(d, valuations, sizes, rates)
    for _ in range(2000):
        if max(g) - d @ g <= 1e-3 * revenue:
            break
        worst, trial = np.argmin(np.where(d > 0, g, np.inf)), d.copy()
        trial[np.argmax(g)] += min(step, d[worst])
        trial[worst] -= min(step, d[worst])
        result = revenue_and_marginals(trial, valuations, sizes, rates)
        if result[0] >= revenue or d[worst] < 1e-9:  # Rounding can hide a tiny gain.
            d, (revenue, g) = trial, result
        else:
            step /= 2
    return list(d)
""",
    "a3-competitive-ratio": """
from functools import cache
from scipy.optimize import linprog

def worst_market(schedule, valuations, rates):
    ratios = []
    for v, rate in zip(valuations, rates):
        time = schedule.durations * (schedule.prices <= v)
        paid = -schedule.prices @ np.diff(np.exp(-rate * np.cumsum(time)), prepend=1)
        ratios.append((paid / v / (1 - np.exp(-rate * schedule.horizon)), v))
    return min(ratios)

def menu_guarantee(valuations, menu):
    shortest = linprog(np.ones(len(menu)), -menu * (menu <= valuations[:, None]), -valuations)
    return 1 / shortest.fun if shortest.success else 0

def best_menu(valuations, most):
    v = [*valuations, 0]
    @cache
    def best(i, left):
        if v[i] == 0 or left == 0:
            return (np.inf if v[i] else 0), []
        rests = [(j, best(j + 1, left - 1)) for j in range(i, len(valuations))]
        return min(((v[i] - v[j + 1]) / v[j] + r[0], [v[j], *r[1]]) for j, r in rests)
    return best(0, most)[1]

def robust_markdown(forecasts):
    # Cutting planes: each ratio is concave, so it lies below its tangents.
    v, rate = forecasts[0].valuations, forecasts[0].rate
    k, layers = len(v), v - np.append(v[1:], 0)
    mixes = np.array([m.sizes / pp.optimal_markdown(m).revenue for m in forecasts])
    def ratios(d):
        return mixes @ [layers[i:] @ -np.expm1(-rate * np.cumsum(d[i:])) for i in range(k)]
    d, rows, bounds = np.full(k, 1 / k), [], []
    while True:
        slopes = np.array([(ratios(d + h) - ratios(d)) / 1e-7 for h in 1e-7 * np.eye(k)]).T
        rows += [[*-slope, 1] for slope in slopes]
        bounds += list(ratios(d) - slopes @ d)
        plan = linprog([0] * k + [-1], rows, bounds, [[1] * k + [0]], [1])
        if -plan.fun - ratios(d).min() < 0.0015:
            return pp.Schedule(v, d / d.sum())
        d = plan.x[:k].clip(0)
""",
    "a4-debiasing": """
from scipy.optimize import minimize

def sales_matrix(schedule, valuations, rates):
    exposure = schedule.durations[:, None] * (schedule.prices[:, None] <= valuations)
    return -np.diff(np.exp(-rates * exposure.cumsum(axis=0)), axis=0, prepend=1)

def unbiased_sizes(sales, durations, valuations, rates):
    matrix, sizes = sales_matrix(pp.Schedule(valuations, durations), valuations, rates), []
    for j, row in enumerate(matrix):
        sizes.append((sales[j] - row[:j] @ sizes) / row[j])
    return sizes

def estimate_covariance(sizes, durations, valuations, rates):
    matrix = sales_matrix(pp.Schedule(valuations, durations), valuations, rates)
    spread = sum(n * (np.diag(p) - np.outer(p, p)) for n, p in zip(sizes, matrix.T))
    return np.linalg.solve(matrix, np.linalg.solve(matrix, spread).T)

def fit_sizes(sales, schedule, valuations, rates, customers):
    matrix, k = sales_matrix(schedule, valuations, rates), len(rates)
    return customers * minimize(
        lambda x: np.sum((sales / customers - matrix @ x) ** 2), np.full(k, 1 / k), tol=1e-14,
        method="SLSQP", bounds=[(0, 1)] * k,
        constraints={"type": "eq", "fun": lambda x: sum(x) - 1},
    ).x
""",
    "a5-learn-then-earn": """
from functools import cache
from scipy.optimize import minimize_scalar, nnls
from scipy.stats import binom

def exact_regret(market, explore):
    (v1, v2), (n1, n2), left = market.valuations, market.sizes, market.horizon - explore
    q = lambda t: 1 - np.exp(-market.rate * t)
    earn = lambda t, a, b: a * (v1 - v2) * q(t) + a * v2 * q(left) + b * v2 * q(left - t)
    total = 0
    for d in range(int(n1) + 1):
        guess = min(d / q(explore), n1 + n2)
        loss = lambda t: -earn(t, guess - d, n1 + n2 - guess)
        t = minimize_scalar(loss, bounds=(0, left), options={"xatol": 1e-9}).x
        total += binom.pmf(d, n1, q(explore)) * (v1 * d + earn(t, n1 - d, n2))
    return pp.optimal_markdown(market).revenue - total

def learn_then_profit(season, cost, explore):
    prices = np.array([v for v in season.valuations if v > cost])
    sales = [season.post(p, explore / 2) + season.post(p, explore / 2) for p in prices]
    probe = pp.Schedule(prices, [explore] * len(prices))
    one_each = pp.Market(prices, np.ones(len(prices)), season.rate, probe.horizon)
    chances = pp.expected_sales(probe, one_each)
    left = nnls(chances.T, sales)[0] * (1 - chances.sum(axis=1))
    plan = pp.optimal_markdown(pp.Market(prices - cost, left, season.rate, season.time_left))
    for price, duration in zip(prices, plan.schedule.durations):
        season.post(price, duration)

def error_martingale(sales, durations, sizes, rate):
    path, variation = [0], [0]
    for i, (sold, s) in enumerate(zip(sales, durations)):
        left = sum(sizes[: i + 1]) - sum(sales[:i])
        path.append(path[-1] + sold / (1 - np.exp(-rate * s)) - left)
        variation.append(variation[-1] + left / (np.exp(rate * s) - 1))
    return path[1:], variation[1:]

def stopping_bias(size, rate, step, target, most_steps):
    @cache
    def value(look, total):
        if total >= target or look == most_steps:
            return total / (1 - np.exp(-rate * step * look))
        chances = binom.pmf(range(size - total + 1), size - total, 1 - np.exp(-rate * step))
        return sum(p * value(look + 1, total + more) for more, p in enumerate(chances))
    return value(0, 0) - size
""",
    "a6-project": """
from itertools import combinations
from scipy import stats

def best_short_schedule(market, posts):
    plans = []
    for count in range(1, posts + 1):
        for menu in combinations(market.valuations, count):
            willing = [market.sizes[market.valuations >= price].sum() for price in menu]
            merged = market.replace(valuations=menu, sizes=np.diff(willing, prepend=0).clip(0))
            plans.append(pp.optimal_markdown(merged).schedule)
    return max(plans, key=lambda plan: pp.expected_revenue(plan, market))

def advantage(first, second, markets, rng):
    # Both policies get the same random numbers on each market.
    gaps = []
    for market, seed in zip(markets, rng.integers(2**32, size=len(markets))):
        logs = [pp.simulate_log(policy, market, rng=int(seed)) for policy in (first, second)]
        gaps.append((logs[0].revenue - logs[1].revenue) / pp.optimal_markdown(market).revenue)
    return stats.t.interval(0.95, len(gaps) - 1, np.mean(gaps), stats.sem(gaps))

def simple_policy(season):
    # Two probes find the centre of the bunch, with no likelihood and no drawn markets.
    q, seen = 1 - np.exp(-season.rate * 0.03), []
    index = 2
    for _ in range(2):
        share = season.post(VALUATIONS[index], 0.03) / (season.customers * q)
        seen.append((index + 0.5 - stats.norm.ppf(np.clip(share, 0.002, 0.97)), abs(share - 0.5)))
        index = int(np.clip(round(seen[-1][0] - 0.5), 0, 7))
    centre = min(seen, key=lambda pair: pair[1])[0]
    sizes = np.exp(-0.5 * (np.arange(8) - centre) ** 2)
    rest = pp.Market(VALUATIONS, sizes, season.rate, season.time_left)
    season.follow(best_short_schedule(rest, 2))

GRID = np.array([
    np.exp(-0.5 * ((np.arange(8) - centre) / width) ** 2)
    for centre in np.linspace(0, 7, 57) for width in (0.6, 0.8, 1, 1.2, 1.4)
])

def policy(season):
    # Least squares on a grid of shapes, after two short probes.
    left = GRID / GRID.sum(axis=1, keepdims=True) * season.customers
    misfit, price = np.zeros(len(GRID)), 64
    for _ in range(2):
        buyers = left * (VALUATIONS >= price) * (1 - np.exp(-season.rate * 0.025))
        misfit += (np.sqrt(season.post(price, 0.025)) - np.sqrt(buyers.sum(axis=1))) ** 2
        left = left - buyers
        pool = np.average(left, axis=0, weights=np.exp(-2 * (misfit - misfit.min())))
        price = VALUATIONS[np.searchsorted(pool.cumsum(), 0.3 * pool.sum())]
    rest = pp.Market(VALUATIONS, pool, season.rate, season.time_left)
    season.follow(best_short_schedule(rest, 2))
""",
    "a7-stock-and-sales": """
import io
import pandas as pd
from scipy import stats

def lamps_sold(customers, rate, days, stock):
    return stats.binom.sf(np.arange(stock), customers, 1 - np.exp(-rate * days)).sum()

def two_deliveries(customers, rate, days, first, second, delay):
    wanted = stats.binom(customers, 1 - np.exp(-rate * delay))
    chances = [*wanted.pmf(range(first)), wanted.sf(first - 1)]
    return sum(
        chance * (s + lamps_sold(customers - s, rate, days - delay, first + second - s))
        for s, chance in enumerate(chances[: customers + 1])
    )

def daily_orders(text, first_day, days):
    lines = pd.read_csv(io.StringIO(text)).drop_duplicates()
    lines = lines.query("Type == 'Order' and SKU == 'LAMP'")
    counts = pd.to_datetime(lines.Date, dayfirst=True).value_counts()
    return counts.reindex(pd.date_range(first_day, periods=days), fill_value=0).to_numpy()

def fit_shop(prices, units, stocked):
    return pp.fit_pool(pp.SalesLog(prices, units, np.maximum(stocked, 1e-9)))

def clearance(market, fee):
    days, shifted = int(market.horizon), market.replace(valuations=market.valuations + fee)
    pairs = [(a, b) for a in market.valuations for b in market.valuations if a >= b]
    plans = [np.array([a] * cut + [b] * (days - cut)) for a, b in pairs for cut in range(1, days)]
    ones = np.ones(days)
    best = max(plans, key=lambda plan: pp.expected_revenue(pp.Schedule(plan + fee, ones), shifted))
    return pp.Schedule(best, ones)
""",
    "a8-price-of-asking": """
import math
from scipy import optimize, stats

def earns(p, t, prices, rate):
    early, late = 1 - math.exp(-rate * t), 1 - math.exp(-rate * (1 - t))
    return p * early * prices[0] + (1 - p * early) * late * prices[1]

def date_for(p, prices, rate):
    if p in (0, 1):
        return p
    ratio = p * (prices[0] - prices[1]) / ((1 - p) * prices[1])
    return min(1, max(0, 0.5 + math.log(ratio) / (2 * rate)))

def loss(share, guess, prices, rate):
    best, ours = (earns(share, date_for(p, prices, rate), prices, rate) for p in (share, guess))
    return best - ours

def survey_regret(share, asked, cost, customers, prices, rate):
    return regret_with_lies(share, asked, cost, customers, prices, rate, 0, 0)

def least_loss(share, other, asked, prices, rate):
    total = sum(earns(p, date_for(p, prices, rate), prices, rate) for p in (share, other))
    for count in range(asked + 1):
        weights = {p: stats.binom.pmf(count, asked, p) for p in (share, other)}
        def cost(t):
            return -sum(w * earns(p, t, prices, rate) for p, w in weights.items())
        inside = optimize.minimize_scalar(cost, bounds=(0, 1), method="bounded").fun
        total += min(inside, cost(0), cost(1))
    return total / 2

def regret_with_lies(share, asked, cost, customers, prices, rate, lying, assumed):
    chances = stats.binom.pmf(range(asked + 1), asked, share - share * lying)
    guesses = [min(1, count / asked / (1 - assumed)) for count in range(asked + 1)]
    return cost * asked + customers * chances @ [loss(share, g, prices, rate) for g in guesses]
""",
    "a9-coffee": """
from scipy import integrate

def tank(level, arrivals, rate, leaving, time, accepts):
    def flows(t, x):
        return [arrivals - (leaving + rate * accepts) * x[0], rate * accepts * x[0]]
    return integrate.solve_ivp(flows, (0, time), [level, 0], rtol=1e-10, atol=1e-10).y[:, -1]

def coffee_revenue(schedule, valuations, sizes, rate, refill):
    features = {"arrivals": refill * sizes, "departure_rate": refill}
    market = pp.Market(valuations, sizes, rate, schedule.horizon, **features)
    return pp.expected_revenue(schedule, market)

def bargain_chance(until, sale, period, rate, leaving):
    def buying(t):
        return rate * np.exp(-(rate + leaving) * t)
    sales = np.arange(500)
    reached = np.exp(-leaving * (until + sales * period) - rate * sale * sales)
    return integrate.quad(buying, 0, sale)[0] * reached.sum()

def inlet_and_leak(sales, time, rate):
    leak = np.log((sales[0] - sales[1]) / (sales[1] - sales[2])) / time - rate
    out, ends = rate + leak, time * np.arange(4)
    fade = -np.diff(np.exp(-out * ends)) / out
    columns = rate * np.column_stack([fade, (time - fade) / out])
    return *np.linalg.lstsq(columns, sales, rcond=None)[0], leak
""",
}
