"""The working behind a fit, which its forecasts and calendars share."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from ..._model.checks import Floats
from ..._model.sales_log import SalesLog
from ..._model.value import Value
from ..._pickles import register
from ..estimation.demand import Rungs
from ..estimation.estimate import Estimate
from .diagnosis import Diagnosis


@dataclass(frozen=True, eq=False)
class Working(Value):
    """A log, its ladder, the model that was asked for, and the fit's notes.

    A pickle holds only these. The estimate and its checks are worked out again if they are needed.
    """

    log: SalesLog
    valuations: Floats
    rungs: Rungs
    inflow: bool
    notes: tuple[str, ...]

    @cached_property
    def estimate(self) -> Estimate:
        """The best market, and the plausible ones."""
        return Estimate(self.log, self.rungs, inflow=self.inflow)

    @cached_property
    def diagnosis(self) -> Diagnosis:
        """The checks on that estimate."""
        return Diagnosis(self.estimate)

    def _key(self) -> tuple[Any, ...]:
        return super()._key()[:-1]

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


register(Working)


def with_working(state: dict[str, Any]) -> dict[str, Any]:
    """Migrate a pickled forecast or calendar of version 1.1, which held the whole fit."""
    if "_fit" not in state:
        return state
    rest = {name: value for name, value in state.items() if name != "_fit"}
    return rest | {"_working": state["_fit"] and state["_fit"]._working}
