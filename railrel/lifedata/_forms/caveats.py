"""The reasons to trust a `LifeFit` less."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.words import with_unit
from railrel.distributions import Distribution
from railrel.lifedata._caveats import data_caveats, extrapolation, few_failures, scale_beyond_records
from railrel.lifedata._data.source import Source
from railrel.lifedata._forms.choice import MODELS, Choice, is_established
from railrel.lifedata._forms.fitted import DrawnBounds
from railrel.lifedata._forms.lines import endless_life_limit
from railrel.lifedata._forms.records import Records
from railrel.lifedata._misfit import misfit_caveats

_PERCENTS = (1, 10, 50)

_DIFFERENT_LIVES = 1.25
"""The ratio of two forms' B-lives from which they would lead to different decisions."""

_OPEN_RATIO = 4.0
"""Between the bounds on the median life."""

_OPEN_ABOVE = 1.92
"""The fall in ln L at a 95 % likelihood-ratio bound."""


@dataclass
class LastingCaveats:
    """Those that hold at any age. They are worked out once, when they are first asked for."""

    source: Source
    records: Records
    choice: Choice
    bounds: DrawnBounds

    def __call__(self) -> tuple[Caveat, ...]:
        return self._all

    def life(self, model: str) -> Distribution:
        return self.choice.peaks[model].life.distribution(self.records.sample.reference)

    @cached_property
    def _all(self) -> tuple[Caveat, ...]:
        data = self.records.data
        survivors_are_allowed_for = data.suspensions or self.records.observable_until is not None
        return (
            *self._misfit(),
            *data_caveats(self.source, survivors_are_allowed_for),
            *few_failures(data.failures, "the fit and its form are uncertain, so go by the intervals"),
            *self._doubts_about_estimate(),
            *self._forms_that_differ(),
        )

    def _misfit(self) -> list[Caveat]:
        life = self.life(self.choice.model)
        if not self.choice.was_chosen:
            advice = "Leave out model, to try the other forms."
        else:
            advice = "No other form does clearly better: try fitting each failure mode or kind of rail apart."
        return misfit_caveats(
            self.records.with_unseen_rails(life),
            life.cumulative_hazard,
            age_at=life.inverse_cumulative_hazard,
            subject=f"A {MODELS[self.choice.model].label} life",
            advice=advice,
        )

    def _doubts_about_estimate(self) -> list[Caveat]:
        model = self.choice.model
        peak = self.choice.peaks[model]
        caveats = []
        if peak.doubt:
            caveats.append(Caveat("model_range", peak.doubt))
        if not is_established(model, self.choice.peaks):
            text = f"The records do not establish {MODELS[model].feature}: a single Weibull life fits about as well."
            caveats.append(Caveat("uncertain_form", text))
        is_truncated = self.records.observable_until is not None
        if is_truncated and peak.log_likelihood - endless_life_limit(self.records) < _OPEN_ABOVE:
            text = (
                "These breaks alone set no upper limit to the life: most rails may fail after the log's end. The "
                "upper bounds on lives then rest on an assumption, so add the rails that did not break if you can."
            )
            caveats.append(Caveat("few_data", text))
        elif is_truncated and self._median_is_open():
            text = (
                "These breaks alone say little of the life: go by the intervals, or add the rails that did not break."
            )
            caveats.append(Caveat("few_data", text))
        return caveats

    def _median_is_open(self) -> bool:
        with np.errstate(all="ignore"):
            low, high = self.bounds.of_form(lambda lives: lives.form.age_at(lives.theta, np.log([2.0])), 0)
        return not (high - low).item() < math.log(_OPEN_RATIO)

    def _forms_that_differ(self) -> list[Caveat]:
        """Name the lowest B-life on which a form that cannot be ruled out differs, and the form that differs most."""
        chosen = self.choice.model
        unit = self.records.data.unit
        if not self.choice.rivals:
            return []
        shares = np.array(_PERCENTS) / 100
        lives = {model: self.life(model).ppf(shares) for model in (chosen, *self.choice.rivals)}
        differences = []
        for index, percent in enumerate(_PERCENTS):
            own = lives[chosen][index]
            ratios = {model: _ratio(own, lives[model][index]) for model in self.choice.rivals}
            rival = max(ratios, key=lambda model: ratios[model])
            if ratios[rival] > _DIFFERENT_LIVES:
                differences.append(
                    f"B{percent} is {age_text(own, unit)}, but {age_text(lives[rival][index], unit)} for a "
                    f"{MODELS[rival].label} life"
                )
        if not differences:
            return []
        text = (
            f"The records cannot tell this form from others that give different lives: {'; '.join(differences)}. The "
            "intervals span them all. Try a decision with each of the fit's alternatives."
        )
        return [Caveat("uncertain_form", text)]


def _ratio(first: float, second: float) -> float:
    """The larger over the smaller; 1 where both are infinite."""
    return 1.0 if first == second else max(first, second) / max(min(first, second), 1e-300)


def age_text(age: float, unit: str) -> str:
    """A B-life in a sentence."""
    return with_unit(age, unit, 3) if np.isfinite(age) else "never reached"


def of_fit(lasting: LastingCaveats) -> list[Caveat]:
    """The fit's own warnings. Each of its answers judges extrapolation by its own ages instead."""
    data = lasting.records.data
    caveats = list(lasting())
    life = lasting.life(lasting.choice.model)
    if lasting.choice.model == "limited":
        text = (
            f"That the other rails never fail is known only up to {with_unit(data.largest_age, data.unit)}. "
            "They may yet wear out, or fail in another way."
        )
        caveats.append(Caveat("extrapolation", text))
    elif life.median > data.largest_age:
        subject = f"The median life, {with_unit(life.median, data.unit)},"
        caveats.append(scale_beyond_records(subject, data.largest_age, data.unit))
    if data.entry.any():
        caveats += extrapolation(data, ages=np.zeros(1))
    return caveats
