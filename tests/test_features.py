"""Every public function and policy, crossed with every feature: it is right, or it refuses."""

import functools
import inspect
import itertools
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy import stats

import pool_pricing as pp
from pool_pricing import figures, gym
from pool_pricing._model import features

PLAIN = pp.Market([100, 60], [8, 12], rate=3)
SCHEDULE = pp.Schedule([100, 60], [0.4, 0.6])
# Each changes the revenue by far more than the error of the literal customers' mean.
EXAMPLES = {"stock": 3, "arrivals": [60, 90], "departure_rate": 4}
EXAMPLES |= {"repeat_values": [0.8, 0.6], "strategic_share": 0.9}
MIXES = [mix for count in (1, 2) for mix in itertools.combinations(EXAMPLES, count)]
ARGUMENTS = {"schedule": SCHEDULE, "policy": SCHEDULE, "durations": [0.1]}
RUNS = 150

PUBLIC = {name: getattr(module, name) for module in (pp, figures, gym) for name in module.__all__}
POLICIES = {
    name: kind
    for name, kind in PUBLIC.items()
    if inspect.isclass(kind) and "__call__" in vars(kind)
}
TAKE_A_MARKET = {
    name: function
    for name, function in PUBLIC.items()
    if {"market", "markets"} & inspect.signature(function).parameters.keys()
    and name not in ("Score", "season_axes")
}


def market_with(mix):
    return PLAIN.replace(**{argument: EXAMPLES[argument] for argument in mix})


def call(name, market, **options):
    parameters = inspect.signature(TAKE_A_MARKET[name]).parameters
    given = ARGUMENTS | {"market": market, "markets": [market]}
    return TAKE_A_MARKET[name](**{p: given[p] for p in parameters if p in given}, **options)


def played(name, market):
    return SCHEDULE, [call(name, market, rng=seed).revenue for seed in range(RUNS)]


def planned(name, market):
    plan = call(name, market)
    return plan.schedule, [plan.revenue]


def stepped(name, market):
    env = gym.PoolEnv(market, periods=5)
    prices = sorted({*np.outer(market.valuations, [1, *market.repeat_values]).flat}, reverse=True)
    actions = [prices.index(price) for price in (100, 100, 60, 60, 60)]

    def episode(seed):
        env.reset(seed=seed)
        total = 0
        for action in actions:
            _, reward, over, *_ = env.step(action)
            total += reward
            if over:
                return total

    return SCHEDULE, list(map(episode, range(RUNS)))


@functools.cache
def literal_revenues(schedule, market):
    return [pp.simulate_customers(schedule, market, rng=RUNS + i).revenue for i in range(RUNS)]


# For each function that handles some feature: a schedule, and the revenues claimed for it.
CLAIMS = {
    "expected_revenue": lambda name, m: (SCHEDULE, [call(name, m)]),
    "expected_sales": lambda name, m: (SCHEDULE, [call(name, m).sum(0) @ SCHEDULE.prices]),
    "simulate": lambda name, m: (SCHEDULE, call(name, m, rng=0).revenues),
    "simulate_customers": played,
    "simulate_log": played,
    "PoolEnv": stepped,
    "best_single_price": planned,
    "fluid_markdown": planned,
    "optimal_markdown": planned,
    "search_calendar": planned,
}


def assert_is_the_refusal(error, name, market):
    """It names a feature that the market has, and every remedy that it offers works."""
    complaint, remedy = str(error).split(". Use ")
    assert complaint.startswith(f"{name} holds only for ")
    assert any(feature.name in complaint for feature in features.features_of(market))
    remedy = remedy.split(" (chapter")[0]
    if remedy.startswith("a market without "):
        dropped = remedy.removeprefix("a market without ").split(" or ")
        simpler = market.replace(**{argument: getattr(PLAIN, argument) for argument in dropped})
        assert not features.DECLARED[name].refused(simpler)
    elif remedy == "simulate with a Schedule":
        assert market.strategic_share and "need a calendar" in complaint
    else:
        offered = remedy.replace(" or ", ", ").split(", ")
        assert not any(features.DECLARED[other].refused(market) for other in offered)


def test_every_option_of_a_market_is_a_feature_and_everything_declares_itself():
    parameters = inspect.signature(pp.Market).parameters.values()
    options = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
    assert options == [feature.argument for feature in features.FEATURES] == list(EXAMPLES)
    assert features.DECLARED.keys() == TAKE_A_MARKET.keys() | POLICIES.keys()


@pytest.mark.parametrize("mix", MIXES, ids="+".join)
@pytest.mark.parametrize("name", TAKE_A_MARKET)
def test_function_is_right_or_refuses(name, mix):
    market = market_with(mix)
    if features.DECLARED[name].refused(market):
        with pytest.raises(ValueError) as refusal:
            call(name, market)
        assert_is_the_refusal(refusal.value, name, market)
    elif name == "simulate_stream":
        # No pool to compare with; but so many would pay the top price that they take the stock.
        assert mix == ("stock",)
        assert call(name, market.replace(rate=50), rng=0).revenue == 100 * market.stock
    elif name == "optimality_gap":
        plan = pp.search_calendar if features.has_turnover(market) else pp.optimal_markdown
        best, earned = plan(market), pp.expected_revenue(SCHEDULE, market)
        assert call(name, market) >= best.revenue - earned > 0
    else:
        schedule, claimed = CLAIMS[name](name, market)
        literal = literal_revenues(schedule, market)
        error = np.hypot(stats.sem(literal), np.std(claimed) / np.sqrt(len(claimed)))
        # Where every season sells out, a rare one that does not may be missing from the sample.
        assert abs(np.mean(claimed) - np.mean(literal)) <= 4 * error + 100 / RUNS
        # The best plans for strategic customers are those that give them little reason to wait.
        if not (market.strategic_share and CLAIMS[name] is planned):
            assert abs(pp.expected_revenue(schedule, PLAIN) - np.mean(literal)) > 6 * error + 1


@pytest.mark.parametrize("mix", MIXES, ids="+".join)
@pytest.mark.parametrize("name", POLICIES)
def test_policy_refuses_or_plays_whole_seasons_and_warns_once_if_out_of_place(name, mix):
    market, support = market_with(mix), features.DECLARED[name]
    wraps_another = "policy" in inspect.signature(POLICIES[name]).parameters
    policy = POLICIES[name](hold_top_price) if wraps_another else POLICIES[name]()
    if name == "Tracking":
        policy = pp.Tracking(market.departure_rate)
    is_unplayable = market.strategic_share or features.DECLARED["simulate"].refused(market)
    if is_unplayable or support.refused(market):
        with pytest.raises(ValueError) as refusal:
            pp.simulate(policy, market, 1)
        assert_is_the_refusal(refusal.value, "simulate" if is_unplayable else name, market)
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        revenues = pp.simulate(policy, market, 3 if name == "Tracking" else 60, rng=0).revenues
    assert len(caught) == (not set(features.features_of(market)) <= set(support.handled))
    assert all(str(w.message).startswith(name) and w.filename == __file__ for w in caught)
    assert 0 < revenues.max() <= 100 * (market.stock or np.inf)


def hold_top_price(season):
    season.post(season.valuations[0], season.time_left)


def test_a_feature_that_is_handled_alone_is_refused_in_company():
    with pytest.raises(ValueError) as refusal:
        pp.expected_revenue(SCHEDULE, market_with(["stock", "repeat_values"]))
    assert str(refusal.value) == (
        "expected_revenue holds only for customers who buy once in a market with limited stock, "
        "and this market has repeat purchases. Use a market without repeat_values (chapter 17)."
    )


def test_the_books_table_shows_what_is_handled_alone():
    pytest.importorskip("sphinx")
    from booktools.sphinx.feature_table import feature_table

    row = next(row for row in feature_table().splitlines() if ".optimal_markdown`" in row)
    assert row.endswith("| no | no | no | **alone** | no |")


def test_a_new_feature_is_refused_until_something_declares_it(monkeypatch):
    moon = features.Feature("rate", "a full moon", "dark nights", 99, lambda market: True)
    monkeypatch.setattr(features, "FEATURES", (*features.FEATURES, moon))
    for name in TAKE_A_MARKET:
        with pytest.raises(ValueError, match=f"{name} holds only for dark nights.* a full moon"):
            call(name, PLAIN.replace())


CROWDED = pp.Market([100, 80, 60, 40], [20, 30, 25, 25], 3, arrivals=[500] * 4)


@pytest.mark.parametrize("sizes", [CROWDED.sizes, [0, 0, 0, 0]])
@pytest.mark.parametrize("policy", [pp.LearnThenEarn(), pp.LearnThenEarn(0.2), pp.Replanning()])
def test_a_policy_plays_on_when_more_buy_than_it_was_told_of(policy, sizes):
    for seed in range(20):
        with pytest.warns(UserWarning, match="made for a closed pool"):
            log = pp.simulate_log(policy, CROWDED.replace(sizes=sizes), rng=seed)
        assert log.durations.sum() == pytest.approx(1)


def in_disguise(season):
    told = {"valuations": season.valuations, "rate": 1, "customers": 100, "horizon": 1}
    pp.Replanning()(pp.Season(**told, sell=season.post))


@pytest.mark.parametrize("policy", [in_disguise, pp.ProbeRate(pp.Replanning())])
def test_a_policy_inside_another_warns_once(policy):
    with pytest.warns(UserWarning, match="has arrivals") as caught:
        pp.simulate(policy, CROWDED, 3, rng=0)
    assert len(caught) == 1


@pytest.mark.slow
def test_the_warning_comes_back_from_other_processes():
    with ProcessPoolExecutor(2) as pool, pytest.warns(UserWarning, match="arrivals") as caught:
        pp.simulate(pp.LearnThenEarn(), CROWDED, 120, rng=0, executor=pool)
    assert sum(w.category is UserWarning for w in caught) == 1
