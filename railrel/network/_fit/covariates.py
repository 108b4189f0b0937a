"""The covariates of a type's rate: which are on offer, and which of them its defects can support.

The caveats made here are clauses, which `fitting` completes with the names of the types that they concern.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railrel._core.caveats import Caveat
from railrel._core.types import Floats, Ints
from railrel._core.units import M_PER_KM
from railrel._core.words import listed
from railrel.network._files.history import Segments

TRAFFIC = "log2_traffic"
"""Its rate ratio is the factor on the defects of one MGT, on track that carries twice as much a year."""

# The defects that it takes to estimate each thing. Fewer would give more detailed fits, with more noise in them.
_DEFECTS_FOR_A_PARAMETER = 10
_DEFECTS_FOR_A_LEVEL = 3

_BASE_PARAMETERS = 2
"""The scale and the shape."""

_MAX_LEVELS = 30
"""Of a covariate of text. More would slow the fit, and such a column is more likely a name than a class."""

_MAX_CONDITION = 1e5
"""Of XᵀX, for standardised covariates X. Higher admits covariates that are more alike, with less stable effects."""

_PSEUDO_DEFECTS = 0.5
"""Added to each level at the overall rate, so that one without defects has a rate too."""

_LISTED_MERGES = 5

_LEAST_TRAFFIC_SPREAD = 0.1
"""In doublings. Traffic that differs by less cannot show its effect, and would only add noise to the others."""

Covariates = Mapping[str, NDArray[Any]]


def covariates_of(segments: Segments) -> Covariates:
    """The covariates on offer: the curvature in 1/km, if there are curves; the user's own; and the traffic."""
    covariates = dict(segments.covariates)
    if np.isfinite(segments.radius_m).any():
        covariates = {"curvature": M_PER_KM / segments.radius_m, **covariates}
    doublings = np.log2(segments.mgt_per_year)
    if doublings.std() > _LEAST_TRAFFIC_SPREAD:
        covariates.setdefault(TRAFFIC, doublings)
    return covariates


def screened(covariates: Covariates, counts: Ints, km_mgt: Floats) -> tuple[Covariates, list[Caveat]]:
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
            if name != TRAFFIC:
                clauses.append(Caveat("unused_input", f"{name} is left out, because {objection}"))
            else:
                clause = f"the effect of traffic is not fitted, because {objection}; each MGT counts the same"
                clauses.append(Caveat("assumed_value", clause))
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
