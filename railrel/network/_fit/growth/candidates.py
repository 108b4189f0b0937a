"""Laws of one type that agree with the share of its defects that broke.

The log fixes q̄, the mean of q over the test intervals of its defects, far better than anything else. So a candidate is
named by its form, by q̄, and by the share ω of the log's breaks that no test could have found. Then u = ω q̄, and g is
the root of::

    mean of m(τ / g) = (q̄ − u) / (1 − u)

Where the user gave g, it is q̄ that follows: with m̄ that mean, u = ω m̄ / (1 − ω + ω m̄). Where they gave u, ω is unused.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats, Ints
from railrel.distributions import Distribution
from railrel.network._fit.growth import laws
from railrel.network._fit.growth.assumptions import Assumptions
from railrel.network._fit.growth.laws import Form, Law

_SCALE_STEP = 0.125
_LOG_SCALES = np.arange(9, -9, -_SCALE_STEP)
"""The values of ln g, less the mean of ln τ, between which a root is interpolated. In this order m rises."""

_TYPICAL_GROWTH_MGT = 7.0
"""The median of Vandoorne's (2017) Table 4.1. It is g where no defect can be found, so that the log says nothing."""


class Candidates(NamedTuple):
    """Some laws. The arrays have one shape."""

    form: Ints
    """An index into the forms of a `Family`."""
    log_scale: Floats
    """ln g."""
    undetectable_share: Floats


class Family:
    """The candidates of some forms, for a type whose outcomes lie in the shares ``mix`` at the intervals of the log."""

    def __init__(self, forms: Sequence[Form], given: Assumptions, log_interval: Floats, mix: Floats) -> None:
        self._forms = forms
        self._given = given
        self._tables = np.array([laws.missed_log_odds(form, laws.ROUGH_POINTS) for form in forms])
        self._log_interval = log_interval
        self._mix = mix
        growth = given.growth_interval_mgt
        if growth is None:
            self._log_scales = mix @ log_interval + _LOG_SCALES
        else:
            self._log_scales = np.log([growth.median if isinstance(growth, Distribution) else growth])
        every_form = np.arange(len(forms))[:, None]
        self._mean_missed = self._missed(every_form, self._log_scales[None, :], log_interval) @ mix

    def candidates(self, form: Ints, undetectable_of_breaks: Floats, mean_share: Floats | float) -> Candidates:
        """The laws for these forms, ω and q̄."""
        omega = undetectable_of_breaks
        given_share = self._given.undetectable_share
        if self._given.growth_is_given:
            missed = self._mean_missed[form, 0]
            undetectable = omega * missed / (1 - omega + omega * missed)
        else:
            undetectable = omega * mean_share
        if given_share is not None:
            undetectable = np.full(form.shape, given_share)

        if self._given.growth_is_given:
            return Candidates(form, np.full(form.shape, self._log_scales[0]), undetectable)
        if given_share == 1:
            return Candidates(form, np.full(form.shape, np.log(_TYPICAL_GROWTH_MGT)), undetectable)

        missed = (mean_share - undetectable) / (1 - undetectable)
        rough = self._log_scale_for(form, missed)
        # Interpolating back from the rough root's own m shows the error of the interpolation.
        error = self._log_scale_for(form, self._missed(form, rough, self._log_interval) @ self._mix) - rough
        return Candidates(form, rough - np.clip(error, -_SCALE_STEP, _SCALE_STEP), undetectable)

    def shares(self, candidates: Candidates, log_interval: Floats) -> Floats:
        """q, with the intervals on a new last axis."""
        undetectable = candidates.undetectable_share[..., None]
        return undetectable + (1 - undetectable) * self._missed(candidates.form, candidates.log_scale, log_interval)

    def mean_shares(self, candidates: Candidates) -> Floats:
        """q̄."""
        return self.shares(candidates, self._log_interval) @ self._mix

    def law(self, candidates: Candidates, index: int) -> Law:
        """One of the candidates."""
        growth = self._given.growth_interval_mgt
        scale_mgt = growth if isinstance(growth, float) else float(np.exp(candidates.log_scale[index]))
        return Law(self._forms[candidates.form[index]], scale_mgt, float(candidates.undetectable_share[index]))

    def _log_scale_for(self, form: Ints, mean_missed: Floats) -> Floats:
        target = laws.log_odds_of(mean_missed)
        log_scale = np.empty(form.shape)
        for index, table in enumerate(laws.log_odds_of(self._mean_missed)):
            log_scale[form == index] = np.interp(target[form == index], table, self._log_scales)
        return log_scale

    def _missed(self, form: Ints, log_scale: Floats, log_interval: Floats) -> Floats:
        """m, by straight lines through the log odds of each form's table."""
        last = laws.ROUGH_POINTS - 1
        place = (log_interval - log_scale[..., None] + laws.WIDEST_LOG_RATIO) * last / (2 * laws.WIDEST_LOG_RATIO)
        below = np.clip(place, 0, last - 1).astype(np.int64)
        low = self._tables[form[..., None], below]
        high = self._tables[form[..., None], below + 1]
        return np.asarray(special.expit(low + (place - below) * (high - low)))
