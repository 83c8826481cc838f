"""The checks that a fit makes on itself. Each costs as much as the fit, so is made on demand."""

from functools import cached_property
from typing import Literal

from ..estimation.estimate import Estimate
from ..estimation.spells import Spells
from .cautions import is_noisy
from .holdout import Record, hold_out
from .rivals import Step, bends, falls, find_step, shows_inflow

# What a log shows that the fitted model lacks.
Misfit = Literal["step", "inflow", "bend", "fall"]


class Diagnosis:
    """What is wrong with `fitted`, if anything."""

    def __init__(self, fitted: Estimate) -> None:
        self.fitted = fitted

    @cached_property
    def closed(self) -> Estimate:
        """The fit without newcomers."""
        return self._refit(inflow=False)

    @cached_property
    def opened(self) -> Estimate:
        """The fit with newcomers."""
        return self._refit(inflow=True)

    @cached_property
    def has_inflow(self) -> bool:
        """Whether newcomers improve the fit by more than luck would."""
        return shows_inflow(self.closed, self.opened)

    @cached_property
    def step(self) -> Step | None:
        """The step between two levels that fits better than any decay."""
        return find_step(self.fitted, self.opened)

    @cached_property
    def misfit(self) -> Misfit | None:
        """The most specific thing that the model misses."""
        fitted = self.fitted
        if not fitted.log.units.any() or fitted.confounded:
            return None
        if self.step:
            return "step" if self.step.is_steady else "bend"
        if not fitted.inflow and self.has_inflow:
            return "inflow"
        if bends(fitted):
            return "bend"
        return (
            "fall" if not fitted.depleting and fitted.noise.freedom >= 1 and falls(fitted) else None
        )

    @cached_property
    def record(self) -> Record | None:
        """How the same model, fitted to the earlier part of the log, forecast the rest."""
        return hold_out(self.fitted)

    @cached_property
    def spells(self) -> Spells | None:
        """The forecaster to use in place of the fit, if sales stray from its curve in spells."""
        fitted = self.fitted
        # Newcomers whom a closed pool lacks are not noise. Nor are they a reason for silence, in a
        # log that is too short to measure the noise about them.
        noise = (self.opened if self.has_inflow else fitted).noise
        if fitted.confounded or not is_noisy(noise if noise.freedom >= 1 else self.closed.noise):
            return None
        spells = Spells(fitted.log, fitted.rungs, inflow=fitted.inflow or self.has_inflow)
        return spells if spells.beat_counts() else None

    @cached_property
    def spells_record(self) -> Record | None:
        """The `record` of that forecaster."""
        return hold_out(self.fitted, self.spells)

    @cached_property
    def rests_on_filled_periods(self) -> bool:
        """Whether the verdict would change if periods that had no row counted as unobserved."""
        fitted = self.fitted
        log = fitted.log.mark_unobserved(fitted.log._filled)
        # A slice of a log may have kept no row at one of its prices.
        if log == fitted.log or {*fitted.rungs[log.observed]} != {*range(fitted.groups)}:
            return False
        other = Diagnosis(Estimate(log, fitted.rungs, inflow=fitted.inflow))
        if other.fitted.depleting != fitted.depleting:
            return True
        return self.misfit is not None and other.misfit != self.misfit

    def _refit(self, *, inflow: bool) -> Estimate:
        fitted = self.fitted
        return (
            fitted if fitted.inflow == inflow else Estimate(fitted.log, fitted.rungs, inflow=inflow)
        )
