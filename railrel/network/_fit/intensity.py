"""The intensity of one type of defect, fitted with as much detail as its defects can support.

`railrel.lifedata.fit_recurrent` does the fitting. It refuses what it cannot estimate, but a plan needs an answer
for every type. So this file screens the covariates first, and falls back on simpler models.

The caveats made here are clauses, which `fitting` completes with the names of the types that they concern.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.caveats import Caveat, code_of
from railrel._core.text import format_number
from railrel._core.types import Floats, Ints
from railrel._core.units import M_PER_KM
from railrel._core.words import listed
from railrel.errors import ConvergenceError
from railrel.lifedata import RecurrentFit, fit_recurrent
from railrel.network._files.history import Segments

USUAL_SHAPE = 2.3
"""Between the 2.17 and 2.5 of Vandoorne (2017, Table 4.1)."""

# The defects that it takes to estimate each thing. Fewer would give more detailed fits, with more noise in them.
_DEFECTS_FOR_A_SHAPE = 30
_DEFECTS_FOR_A_PARAMETER = 10
_DEFECTS_FOR_A_LEVEL = 3

_BASE_PARAMETERS = 2
"""The scale and the shape."""

# A fitted shape outside this range is an artefact of too little spread in age.
_LEAST_SHAPE = 0.2
_GREATEST_SHAPE = 8.0

_MAX_LEVELS = 30
"""Of a covariate of text. More would slow the fit, and such a column is more likely a name than a class."""

_MAX_CONDITION = 1e5
"""Of XᵀX, for standardised covariates X. Higher admits covariates that are more alike, with less stable effects."""

_PSEUDO_DEFECTS = 0.5
"""Added to each level at the overall rate, so that one without defects has a rate too."""

_LISTED_MERGES = 5

_SHAPE_UNCERTAINTY = 2
"""The ratio of the ends of a shape's interval above which it counts as poorly known."""

Covariates = Mapping[str, NDArray[Any]]


class Exposure(NamedTuple):
    """The ages between which each segment's present rail was observed, and its length."""

    start_mgt: Floats
    end_mgt: Floats
    length_km: Floats


class _Model(NamedTuple):
    """One model to try. A shape of None is fitted."""

    shape: float | None
    covariates: Covariates


def covariates_of(segments: Segments) -> Covariates:
    """The covariates on offer: the curvature in 1/km, if there are curves, and then the user's own."""
    if np.isfinite(segments.radius_m).any():
        return {"curvature": M_PER_KM / segments.radius_m, **segments.covariates}
    return segments.covariates


def fit_intensity(
    segment: Ints, age_mgt: Floats, exposure: Exposure, covariates: Covariates, fallback_shape: float, confidence: float
) -> tuple[RecurrentFit, list[Caveat]]:
    """The fullest fit that has an answer, and clauses on its doubts and on what was given up for it.

    Parameters
    ----------
    segment, age_mgt
        Of shape (defects,): where and at what age of the rail each defect was logged.
    exposure, covariates
        Of shape (segments,).
    fallback_shape
        The shape to assume if the defects cannot show it.
    confidence
        The level of the intervals.
    """
    counts = np.bincount(segment, minlength=len(exposure.length_km))
    km_mgt = exposure.length_km * (exposure.end_mgt - exposure.start_mgt)
    usable, clauses = _screened(covariates, counts, km_mgt)

    # From the fullest model to the simplest. The last has an assumed shape, so it is plausible if it converges.
    shapes = [None, fallback_shape] if len(segment) >= _DEFECTS_FOR_A_SHAPE else [fallback_shape]
    covariate_sets = [usable, {}] if usable else [{}]
    models = [_Model(shape, chosen) for chosen in covariate_sets for shape in shapes]
    observed_segments = int((exposure.end_mgt > exposure.start_mgt).sum())
    for model in models:
        try:
            fit = fit_recurrent(
                segment,
                age_mgt,
                start_mgt=exposure.start_mgt,
                end_mgt=exposure.end_mgt,
                length_km=exposure.length_km,
                covariates=model.covariates or None,
                shape=model.shape,
                variation=observed_segments > 1,
                confidence=confidence,
            )
        except ConvergenceError:
            if model is models[-1]:
                raise
            continue
        if _LEAST_SHAPE <= fit.shape <= _GREATEST_SHAPE:
            break

    if model.shape is not None:
        clause = (
            f"the log cannot show how the rate grows with tonnage, so a shape of {format_number(model.shape, 3)} is "
            "assumed, and the intervals leave out the doubt about it"
        )
        clauses.append(Caveat("assumed_value", clause))
    if usable and not model.covariates:
        clauses.append(Caveat("unused_input", "the covariates are left out, because the fit has no answer with them"))
    clauses += map(_as_clause, fit.warnings)
    low, high = fit.shape_interval
    if high > _SHAPE_UNCERTAINTY * low:
        clauses.append(Caveat("few_failures", "the shape is poorly known, and so is the gain from renewing"))
    return fit, clauses


def _as_clause(caveat: Caveat) -> Caveat:
    """A caveat without its capital and its full stop, under the same code."""
    return Caveat(code_of(caveat), caveat[0].lower() + caveat[1:].rstrip("."))


def _screened(covariates: Covariates, counts: Ints, km_mgt: Floats) -> tuple[Covariates, list[Caveat]]:
    """The covariates whose effects can be told apart, taken in the order given, and clauses on the others."""
    usable = {}
    clauses = []
    observed = km_mgt > 0
    design = np.zeros((int(observed.sum()), 0))  # X so far: a row for each observed segment.
    for name, values in covariates.items():
        merges: list[str] = []
        if values.dtype.kind == "f":
            terms = values[observed, None]
        else:
            values, merges = _merged_levels(values, counts, km_mgt)
            other_levels = np.unique(values[observed])[1:]  # The first is the reference, and has no term.
            terms = (values[observed, None] == other_levels).astype(float)

        if not terms.size or not np.ptp(terms, axis=0).all():
            objection = "too few of its values have defects" if merges else "it is the same everywhere"
        elif counts.sum() < _DEFECTS_FOR_A_PARAMETER * (design.shape[1] + terms.shape[1] + _BASE_PARAMETERS):
            objection = "there are too few defects to estimate its effect"
        else:
            wider = np.hstack([design, (terms - terms.mean(axis=0)) / terms.std(axis=0)])
            objection = "it repeats what other covariates say" if _is_collinear(wider) else ""
        if objection:
            clauses.append(Caveat("unused_input", f"{name} is left out, because {objection}"))
            continue

        usable[name] = values
        design = wider
        if merges:
            merged = listed(merges, _LISTED_MERGES)
            clause = f"values of {name} with too few defects are treated as the nearest in rate ({merged})"
            clauses.append(Caveat("few_failures", clause))
    return usable, clauses


def _is_collinear(design: Floats) -> bool:
    eigenvalues = np.linalg.eigvalsh(design.T @ design)
    return bool(eigenvalues.min() * _MAX_CONDITION < eigenvalues.max())


def _merged_levels(values: NDArray[Any], counts: Ints, km_mgt: Floats) -> tuple[NDArray[Any], list[str]]:
    """Merge each level that has too few defects into the level of nearest rate. Also say which went where."""
    levels, level_of_segment = np.unique(values.astype(str), return_inverse=True)
    defects = np.bincount(level_of_segment, counts)
    exposure = np.bincount(level_of_segment, km_mgt)
    log_rate = np.log((defects + _PSEUDO_DEFECTS) / (exposure + _PSEUDO_DEFECTS * exposure.sum() / defects.sum()))

    most_defects_first = np.argsort(-defects, kind="stable")
    kept_count = np.clip((defects >= _DEFECTS_FOR_A_LEVEL).sum(), 1, _MAX_LEVELS)
    kept = most_defects_first[:kept_count]
    merged = most_defects_first[kept_count:]
    target = np.arange(len(levels))
    target[merged] = kept[np.abs(log_rate[merged, None] - log_rate[kept]).argmin(axis=1)]

    names = levels.tolist()
    merges = [f"{names[level]!r} as {names[target[level]]!r}" for level in merged]
    return levels[target][level_of_segment], merges
