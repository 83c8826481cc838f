"""Values pickled by any release open in this one, and new pickles name no private module."""

import copy
import copyreg
import importlib.util
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pool_pricing as pp
from tests.pickled_values import released, values, values_since_1_1

RELEASED = Path(__file__).with_name("data") / "values-1.0.pickle"


@pytest.fixture(scope="module")
def new():
    return values()


@pytest.fixture(scope="module")
def newer():
    return values_since_1_1()


@pytest.fixture(scope="module", params=["1.0", "1.1"])
def old(request):
    return released(f"values-{request.param}")


def test_released_values_open_whole(old, new):
    for name, value in new.items():
        assert type(old[name]) is type(value)
        assert repr(old[name])
        assert getattr(old[name], "_repr_html_", lambda: "none")()
    for name in "market", "busy market", "schedule", "policies", "log", "dated log", "slider":
        assert old[name] == new[name]
    assert all(getattr(pp, name) is value for name, value in old["names"].items())


def test_released_values_still_work(old, new):
    assert pp.simulate(old["schedule"], old["market"], 5, rng=0) == new["simulation"]
    assert old["market"].replace(sizes={40: 1}).sizes.tolist() == [20, 30, 25, 1]
    assert not old["market"].sizes.flags.writeable
    earned = old["regret"].simulation.revenues.mean()
    assert old["regret"].mean == pytest.approx(new["regret"].optimum - earned)
    assert old["fit"].customers_interval == pytest.approx(new["fit"].customers_interval, rel=1e-4)
    assert old["fit"].calendar(12).revenue == pytest.approx(old["calendar"].revenue, rel=1e-4)


def test_a_revenue_that_version_1_0_did_not_store_is_refused_with_the_remedy(new):
    assert released("values-1.1")["fluid"].revenue == pytest.approx(new["fluid"].revenue)
    with pytest.raises(AttributeError, match="use expected_revenue"):
        _ = released("values-1.0")["fluid"].revenue


def test_a_released_fit_log_and_calendar_can_do_all_that_new_ones_can(old, new):
    ahead = pp.Schedule([60], [4])
    assert old["fit"] == new["fit"]
    assert repr(old["fit"]) == repr(new["fit"])
    assert repr(old["fit"].forecast(ahead)) == repr(new["fit"].forecast(ahead))
    market = old["fit"].market(4)
    assert market.rate == pytest.approx(new["fit"].rate, rel=1e-4)
    assert market.replace(rate=1) == new["fit"].market(4).replace(rate=1)
    assert old["dated log"][7:].mark_unobserved([0]) == new["dated log"][7:].mark_unobserved([0])
    assert old["log"].to_frame().equals(new["log"].to_frame())
    assert (old["calendar"].profit, old["calendar"].notes) == (old["calendar"].revenue, ())
    assert old["calendar"].gain_interval == pytest.approx(new["calendar"].gain_interval, rel=1e-3)


def test_what_version_1_1_added_opens_whole(newer):
    old = released("values-1.1")
    for name in "repeating market", "strategic market", "log with a gap", "fit with newcomers":
        assert old[name] == newer[name]
    assert old["interval class"] is type(old["interval"])
    assert repr(old["forecast"]) == old["printed forecast"]
    assert repr(old["calendar with notes"]) == old["printed calendar"]
    assert old["calendar with costs"].notes == newer["calendar with costs"].notes
    assert old["calendar with costs"].profit == pytest.approx(
        newer["calendar with costs"].profit, rel=1e-4
    )
    ax = old["forecast"].plot(pytest.importorskip("matplotlib.figure").Figure().subplots())
    assert 4 * ax.lines[-1].get_ydata().mean() == pytest.approx(old["forecast"].total, rel=0.01)


@pytest.mark.parametrize("source", ["1.0", "today"])
def test_a_pickle_can_be_the_first_thing_that_a_program_loads(source, new):
    if source == "1.0" and not importlib.util.find_spec("numpy._core"):
        pytest.skip("only NumPy 1.26.1 and later read NumPy 2's arrays unaided")
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer)['market'].customers)"
    saved = RELEASED.read_bytes() if source == "1.0" else pickle.dumps(new)
    assert float(subprocess.check_output([sys.executable, "-c", code], input=saved)) == 100


@pytest.mark.parametrize("protocol", [0, 2, pickle.HIGHEST_PROTOCOL])
def test_new_pickles_name_only_the_package(new, protocol):
    for name, value in new.items():
        saved = pickle.dumps(value, protocol)
        assert b"pool_pricing." not in saved, name
        assert repr(pickle.loads(saved)) == repr(copy.deepcopy(value)) == repr(value)
    assert pickle.loads(pickle.dumps(new["fluid"], protocol)).revenue == new["fluid"].revenue


def test_so_do_those_of_newer_values(newer):
    for name, value in newer.items():
        saved = pickle.dumps(value)
        assert b"pool_pricing." not in saved, name
        assert pickle.loads(saved) == value
    assert repr(pickle.loads(pickle.dumps(newer["forecast"]))) == repr(newer["forecast"])


def test_every_public_class_is_pickled_under_its_bare_name():
    kinds = {kind for kind in map(vars(pp).get, pp.__all__) if isinstance(kind, type)}
    assert kinds <= set(copyreg.dispatch_table)


def test_every_module_of_the_package_can_be_looked_up(old):
    names = [name for name in sys.modules if name.startswith("pool_pricing")]
    assert "pool_pricing._fitting.calendar" in names or "pool_pricing._sales._log" in names
    assert all(importlib.util.find_spec(name).name == name for name in names)
    assert importlib.util.find_spec("pool_pricing._never_was") is None


def test_a_released_season_that_was_under_way_plays_on():
    """The file holds seasons on Market([100, 30], [200, 300], 3), saved part of the way through."""
    pytest.importorskip("gymnasium")
    season = released("under-way-1.0")["season"]
    assert (season.time_left, season.revenue) == (0.5, 15_600)
    pp.ProbeRate(pp.Replanning())(season)
    assert season.time_left == 0


def test_it_goes_on_to_sell_what_it_would_have_in_its_own_release():
    pytest.importorskip("gymnasium")
    if np.random.default_rng(0).binomial([20, 300, 5000], 0.4).tolist() != [9, 127, 1942]:
        pytest.skip("this NumPy draws other numbers than the releases' did")
    first, second = released("under-way-1.0"), released("under-way-1.1")
    for env, takings in [
        (first["env"], [4300, 5790, 1770]),
        (second["env"], [4300, 5790, 2520]),
        (second["repeats"], [4300, 4950, 4150]),
    ]:
        assert [env.step(action)[1] for action in (0, 1, 1)] == takings
    assert first["season"].post(100 * (1 - 0.7), 0.5) == 285
