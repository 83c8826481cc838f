"""Each question's answer against the package, which sees only the numbers that the text states."""

import re
from collections import Counter
from itertools import islice
from math import exp, log, sqrt

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import pool_pricing as pp
from booktools.source.pages import pages
from course.questions import BANK, TOLERANCE, shown

EVERY = pytest.mark.parametrize("question", BANK, ids=lambda question: question.name)


def sales(prices, weeks, valuations, sizes, rate, **features):
    market = pp.Market(valuations, sizes, rate, sum(weeks), **features)
    return pp.expected_sales(pp.Schedule(prices, weeks), market)


def revenue(prices, weeks, *market):
    return sales(prices, weeks, *market).sum(axis=0) @ prices


def cut_of(market):
    schedule = pp.optimal_markdown(market).schedule
    return schedule.durations[0] if schedule.prices[0] == market.valuations[0] else 0


def root(function, low, high):
    return optimize.brentq(function, low, high, xtol=1e-12)


def chance_of_a_look(rate, weeks):
    return sales([1], [weeks], [1], [1], rate).item()


def covariance_of_totals(sizes, rate, s):
    market = pp.Market(range(len(sizes), 0, -1), sizes, rate, 100)
    adding = np.tril(np.ones((len(sizes), len(sizes))))
    return adding @ pp.estimator_covariance([s] * (len(sizes) - 1), market) @ adding.T


class Package:
    def too_high_at_first(n, v, rate, high, a, low, b):
        return sales([high, low], [a, b], [v], [n], rate).sum()

    def one_later_week(n, rate, week):
        return sales([1, 1], [week - 1, 1], [1], [n], rate)[0, 1]

    def single_price(n1, v1, n2, v2, n3, v3, rate, price, weeks):
        return revenue([price], [weeks], [v1, v2, v3], [n1, n2, n3], rate)

    def swap(n1, high, n2, low, rate, a, b):
        market = [high, low], [n1, n2], rate
        return revenue([high, low], [b, a], *market) - revenue([low, high], [a, b], *market)

    def rising_price(high, rate, low, a, b):
        return revenue([low, high], [a, b], [high], [1], rate)

    def rounding_up(n1, v1, n2, v2, rate, a, price, b):
        market = [v1, v2], [n1, n2], rate
        return revenue([v1, v2], [a, b], *market) - revenue([v1, price], [a, b], *market)

    def pays_the_last_price(v1, d1, v2, d2, v3, d3, rate):
        return sales([v1, v2, v3], [d1, d2, d3], [v2], [1], rate)[0, 2]

    def two_price_revenue(n1, v1, n2, v2, rate, d1, d2):
        return revenue([v1, v2], [d1, d2], [v1, v2], [n1, n2], rate)

    def spread_of_revenue(n, price, weeks, rate):
        return price * stats.binom(n, chance_of_a_look(rate, weeks)).std()

    def best_cut(n1, v1, n2, v2, rate, weeks):
        return cut_of(pp.Market([v1, v2], [n1, n2], rate, weeks))

    def marginal_value(n1, v1, n2, v2, rate, d1, d2):
        up, down = (
            revenue([v1, v2], [d1 + h, d2], [v1, v2], [n1, n2], rate) for h in (1e-4, -1e-4)
        )
        return (up - down) / 2e-4

    def bigger_top_group(weeks, rate, cut, times):
        def best(size):
            return cut_of(pp.Market([2, 1], [size, 1], rate, weeks))

        return best(times * exp(root(lambda x: best(exp(x)) - cut, -12, 12)))

    def guarantee(v1, v2, v3):
        return pp.competitive_markdown([v1, v2, v3]).ratio

    def time_at_the_middle_price(v1, v2, v3, weeks):
        return pp.competitive_markdown([v1, v2, v3], horizon=weeks).schedule.durations[1]

    def worst_pool(v1, v2, rate, d1, d2):
        return pp.worst_case_ratio(pp.Schedule([v1, v2], [d1, d2]), [v1, v2], rate)

    def far_apart(k, weeks, rate):
        return pp.minimax_markdown(1e6 ** np.arange(k), rate, weeks).ratio

    def time_for_the_lowest(weeks, rate, percent):
        wanted = percent / 100 * pp.optimal_markdown(pp.Market([1], [1], rate, weeks)).revenue
        return root(lambda d: revenue([2, 1], [weeks - d, d], [1], [1], rate) - wanted, 0, weeks)

    def minimax_ratio(v1, v2, weeks, rate):
        return pp.minimax_markdown([v1, v2], rate, weeks).ratio

    def debiased_size(rate, s, sold1, sold2):
        return pp.estimate_sizes([sold1, sold2], [s, s], rate=rate, customers=10**5)[1]

    def naive_mean(n1, n2, rate, s1, s2):
        sold = sales([2, 1], [s1, s2], [2, 1], [n1, n2], rate)[:, 1].sum()
        return sold / chance_of_a_look(rate, s2)

    def error_of_the_estimate(n, rate, s):
        return sqrt(covariance_of_totals([n, 1], rate, s)[0, 0])

    def projection(n, first, excess, last):
        return pp.project_sizes([first, -excess, last], customers=n)[0]

    def length_of_the_test(k, n, weeks, rate):
        market = pp.Market(range(1, k + 1), [n] + [0] * (k - 1), rate, weeks)
        return pp.LearnThenEarn().exploration_times(market).sum()

    def buyers_in_the_test(n1, n2, n3, rate, s):
        return sales([3, 2], [s, s], [3, 2, 1], [n1, n2, n3], rate).sum()

    def regret_of_a_schedule(n, v1, v2, rate, d1, d2):
        markets = [pp.Market([v1, v2], [m, n - m], rate, d1 + d2) for m in np.linspace(0, n, 6)]
        schedule = pp.Schedule([v1, v2], [d1, d2])
        return max(
            pp.optimal_markdown(m).revenue - pp.expected_revenue(schedule, m) for m in markets
        )

    def conditional_mean(n1, n2, rate, s, sold):
        # The estimate is linear in the sales, so their mean gives its mean.
        then = sales([2], [s], [3, 2], [n1 - sold, n2], rate).sum()
        return pp.estimate_sizes([sold, then], [s, s], rate=rate, customers=10**5)[1]

    def sum_of_errors(n1, n2, rate, s):
        return sqrt(covariance_of_totals([n1, n2, 1], rate, s)[:2, :2].sum())

    def tail_bound(k, n, rate, s, percent):
        market = pp.Market(range(1, k + 1), [n / k] * k, rate)
        steps, look = len(pp.LearnThenEarn().exploration_times(market)), chance_of_a_look(rate, s)
        return root(lambda a: 200 * exp(-((look * a) ** 2) / (2 * steps * n)) - percent, 0, 1e6)

    def worth_of_adapting(n, v1, v2, v3, weeks, rate):
        return pp.upper_bound(pp.Market([v1, v2, v3], [1, 1, 1], rate, weeks))

    def scarce_stock(n1, v1, n2, v2, weeks, rate, stock):
        market = pp.Market([v1, v2], [n1, n2], rate, weeks, stock=stock)
        return pp.fluid_markdown(market).schedule.durations[1]

    def steady_sales(arrivals, rate, leaving):
        return sales([1, 1], [500, 1], [1], [0], rate, arrivals=[arrivals], departure_rate=leaving)[
            0, 1
        ]

    def still_waiting(first, second):
        def shares(rate):
            return sales([1, 1, 1], [1, 1, 1000], [1], [1], rate)[0]

        found = shares(root(lambda rate: shares(rate) @ [second, -first, 0], 0.01, 5))
        return first * found[2] / found[0]

    def apparent_size(visits, fading, cut):
        stream, _ = integrate.quad(lambda t: visits * exp(-fading * t), cut, cut + 3)
        return stream / sales([2, 1], [cut, 3], [1], [1], fading).sum()

    def longer_test(loss, times):
        market = pp.Market([100, 60], [6e9, 4e9], 3)

        def cost(s):
            error = sqrt(pp.estimator_covariance([s], market)[0, 0]) * np.array([1, -1])
            plans = (
                pp.optimal_markdown(market.replace(sizes=market.sizes + e)) for e in (error, -error)
            )
            earned = np.mean([pp.expected_revenue(plan.schedule, market) for plan in plans])
            return pp.optimal_markdown(market).revenue - earned

        return loss * cost(times * 1e-6) / cost(1e-6)

    def best_guess(m, percent, other):
        rates = (-log(1 - share / 100) for share in (percent, other))
        one, two = (stats.binom.pmf(range(m + 1), m, chance_of_a_look(rate, 1)) for rate in rates)
        bound = sqrt(stats.entropy(one, two) / 2)
        assert abs(one - two).sum() / 2 <= bound
        return bound

    def two_units(v, percent, rate, price, weeks):
        return sales([price], [weeks], [v], [1], rate, repeat_values=[percent / 100]).sum()

    def threshold(high, a, low, b, rate):
        def buys_early(v):
            return sales([high, low], [a, b], [v], [1], rate, strategic_share=1)[0, 0] > 0

        return optimize.bisect(lambda v: buys_early(v) - 0.5, low, 1000, xtol=1e-3)

    def arrival_rate(d, first, second, rate):
        of_one_waiting = sales([1, 1], [d, d], [1], [1], rate)[0]
        of_one_a_week = sales([1, 1], [d, d], [1], [0], rate, arrivals=[1])[0]
        return np.linalg.solve(np.column_stack([of_one_waiting, of_one_a_week]), [first, second])[1]


def draws(question):
    return [*question.public, *islice(question.draws("a test"), 30)]


@EVERY
def test_the_answer_is_the_package_s(question):
    for problem in draws(question):
        expected = getattr(Package, question.name)(**problem.given)
        assert problem.answer == pytest.approx(expected, rel=2e-4), problem.given


@EVERY
def test_every_draw_is_stated_exactly_and_worked_in_the_same_steps(question):
    def without_numbers(html):
        return re.sub(r"\d+(?:(?:,|\{,\})\d{3})*(?:\.\d+)?", "#", html)

    problems = draws(question)
    assert len({without_numbers(each.text + each.working) for each in problems}) == 1
    for problem in problems:
        assert all(float(shown(x).replace(",", "")) == x for x in problem.given.values())
        assert shown(problem.answer) in problem.working.replace("{,}", ",")
        assert not re.search(r"[@$]|<pre|<li|<em", problem.text + problem.working)


@EVERY
def test_no_mistake_can_pass_for_the_answer(question):
    for problem in draws(question):
        assert problem.answer > 0 and (problem.answer < 1 or not question.is_share)
        assert problem.mistakes
        assert all(abs(value / problem.answer - 1) > 3 * TOLERANCE for value, _ in problem.mistakes)


def test_every_chapter_has_its_questions():
    counts = Counter(question.chapter for question in BANK)
    for page in pages():
        if page.chapter:
            assert counts[page.chapter] >= (3 if page.chapter <= 9 else 1), page.name
