"""What the laboratory calls must run in a browser, which has NumPy and no other library."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import isotonic_regression

import pool_pricing as pp

PROGRAM = """
import sys
import warnings

sys.modules.update(dict.fromkeys(["scipy", "matplotlib", "pandas", "tqdm"]))
import pool_pricing as pp

warnings.simplefilter("ignore", UserWarning)
policies = [*map(pp.LearnThenEarn, ["paper", "sharp", "root", 0.01]), pp.Replanning()]
policies.append(pp.ProbeRate(pp.Replanning()))
# The empty groups bring negative estimates, and the large one needs more than 32 bits.
for sizes in [200, 300, 250, 250], [500, 0, 0, 1], [10**10, 0, 5, 10**12]:
    closed = pp.Market([100, 80, 60, 40], sizes, rate=3)
    opened = closed.replace(arrivals=[50, 0, 10**10, 5], departure_rate=0.5)
    plans = [pp.optimal_markdown(closed), pp.search_calendar(opened)]
    plans += [pp.best_single_price(closed), pp.best_single_price(opened)]
    plans += [pp.competitive_markdown(closed.valuations), pp.minimax_markdown(closed.valuations, 3)]
    for plan in plans:
        assert repr(plan) and plan._repr_html_()
        for market in closed, opened:
            played = pp.simulate(plan.schedule, market, 200, rng=0)
            exact = pp.expected_revenue(plan.schedule, market)
            assert abs(played.mean - exact) < 6 * played.standard_error
    for policy in policies:
        assert pp.simulate(policy, opened, 3, rng=0).mean > 0
        loss = pp.regret(policy, closed, 10, rng=0, control_variate=True)
        assert abs(loss.mean) < loss.optimum / 2
for policy in policies:
    assert pp.practice(policy, 20).mean > 0.7

crowd = pp.Market([100, 40], [10**10, 10**10], rate=50, stock=3 * 10**9)
too_dear_at_first = pp.Schedule([200, 100], [0.5, 0.5])
assert pp.simulate(too_dear_at_first, crowd, 2, rng=0).mean == 3e11
assert pp.simulate_log(too_dear_at_first, crowd, rng=0).revenue == 3e11
few = pp.Market([100], [5], rate=50, arrivals=[1])
assert pp.simulate_customers(pp.Schedule([100], [1]), few, rng=0).revenue >= 500
assert len(pp.read_sales(pp.sample_path("jacket"))) == 84
"""


def test_the_laboratorys_calls_need_no_other_library():
    root = Path(pp.__file__).parents[1]
    done = subprocess.run([sys.executable, "-c", PROGRAM], cwd=root, capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")


@pytest.mark.parametrize("groups", [2, 3, 5, 40])
def test_the_projection_is_scipys_isotonic_regression(groups):
    for estimates in np.random.default_rng(groups).normal(20, 100, (50, groups)):
        totals = isotonic_regression(estimates.cumsum()[:-1]).x.clip(0, 300)
        sizes = pp.project_sizes(estimates, customers=300)
        assert sizes == pytest.approx(np.diff(totals, prepend=0, append=300), abs=1e-9)
        assert (sizes >= 0).all()
