"""The intensity of one type of defect, fitted with as much detail as its defects can support."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.text import format_number
from railrel._core.types import Floats, Ints
from railrel.errors import ConvergenceError
from railrel.lifedata import RecurrentFit, fit_recurrent
from railrel.network._records import Segments

USUAL_SHAPE = 2.3  # Between the 2.17 and 2.5 of Vandoorne (2017, Table 4.1).
_FOR_A_SHAPE, _FOR_A_TERM, _FOR_A_LEVEL = 30, 10, 3  # The defects that it takes to estimate each.
_PLAUSIBLE_SHAPES = (0.2, 8.0)
_MAX_LEVELS = 30
_MAX_CONDITION = 1e5

Covariates = Mapping[str, NDArray[Any]]


class Exposure(NamedTuple):
    """The tonnage window in which each segment's present rail was watched."""

    start_mgt: Floats
    end_mgt: Floats
    length_km: Floats


def candidates(segments: Segments) -> dict[str, NDArray[Any]]:
    """The covariates on offer: the user's own, after the curvature in 1/km."""
    curved = {"curvature": 1000 / segments.radius_m} if np.isfinite(segments.radius_m).any() else {}
    return curved | dict(segments.covariates)


def _merged(values: NDArray[Any], counts: Ints, exposed: Floats) -> tuple[NDArray[Any], str]:
    """Merge each level that has too few defects with the level whose rate is nearest to its own."""
    levels, level = np.unique(values.astype(str), return_inverse=True)
    defects, exposure = np.bincount(level, counts), np.bincount(level, exposed)
    by_size = np.argsort(-defects, kind="stable")
    sound, thin = np.split(by_size, [max(min(int((defects >= _FOR_A_LEVEL).sum()), _MAX_LEVELS), 1)])
    log_rate = np.log((defects + 0.5) / (exposure + 0.5 * exposure.sum() / defects.sum()))
    target = np.arange(len(levels))
    target[thin] = sound[np.abs(log_rate[thin, None] - log_rate[sound]).argmin(axis=1)]
    moves = [f"{str(levels[i])!r} as {str(levels[target[i]])!r}" for i in thin[:5]] + ["and others"] * (len(thin) > 5)
    return levels[target][level], ", ".join(moves)


def _screened(covariates: Covariates, counts: Ints, exposed: Floats, notes: list[str]) -> dict[str, NDArray[Any]]:
    """The covariates whose effects can be told apart, in the order given."""
    kept, watched = {}, exposed > 0
    design = np.zeros((int(watched.sum()), 0))
    for name, values in covariates.items():
        moves, terms = "", values[watched, None]
        if values.dtype.kind != "f":
            values, moves = _merged(values, counts, exposed)
            terms = (values[watched, None] == np.unique(values[watched])[1:]).astype(float)
        if not terms.size or not np.ptp(terms, axis=0).all():
            reason = "too few of its values have defects" if moves else "it is the same everywhere"
        elif counts.sum() < _FOR_A_TERM * (design.shape[1] + terms.shape[1] + 2):
            reason = "there are too few defects to estimate its effect"
        else:
            wider = np.hstack([design, (terms - terms.mean(axis=0)) / terms.std(axis=0)])
            spread = np.linalg.eigvalsh(wider.T @ wider)
            reason = "it repeats what other covariates say" if spread[0] * _MAX_CONDITION < spread[-1] else ""
        if reason:
            notes.append(f"{name} is left out, because {reason}")
            continue
        kept[name], design = values, wider
        if moves:
            notes.append(f"values of {name} with too few defects are treated as the nearest in rate ({moves})")
    return kept


def fit_type(
    segment: Ints, age_mgt: Floats, exposure: Exposure, covariates: Covariates, spare_shape: float, confidence: float
) -> tuple[RecurrentFit, list[str]]:
    """The fullest fit that has an answer, and what had to be given up for it."""
    notes: list[str] = []
    counts = np.bincount(segment, minlength=len(exposure.length_km))
    usable = _screened(covariates, counts, exposure.length_km * (exposure.end_mgt - exposure.start_mgt), notes)
    shapes = [None, spare_shape] if len(segment) >= _FOR_A_SHAPE else [spare_shape]
    attempts = [(shape, chosen) for chosen in ([usable, {}] if usable else [{}]) for shape in shapes]
    for i, (shape, chosen) in enumerate(attempts, 1):
        try:
            fit = fit_recurrent(
                segment,
                age_mgt,
                **exposure._asdict(),
                covariates=chosen or None,
                shape=shape,
                variation=int((exposure.end_mgt > exposure.start_mgt).sum()) > 1,
                confidence=confidence,
            )
        except ConvergenceError:
            if i == len(attempts):
                raise
            continue
        if _PLAUSIBLE_SHAPES[0] <= fit.shape <= _PLAUSIBLE_SHAPES[1]:
            break
    if shape is not None:
        notes.append(
            f"the log cannot show how the rate grows with tonnage, so a shape of {format_number(shape, 3)} is "
            "assumed, and the intervals leave out the doubt about it"
        )
    if usable and not chosen:
        notes.append("the covariates are left out, because the fit has no answer with them")
    return fit, notes
