"""A Weibull life for each failure mode, and the life that the first of them ends."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Bools
from railrel._core.words import counted as plural
from railrel._core.words import heading, with_unit
from railrel._core.words import percent as percent_label
from railrel.distributions import CompetingRisks
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata._cautions import FEW_FAILURES, data_warnings
from railrel.lifedata._data import LifeData, Lives, Source, Uppers, as_source
from railrel.lifedata._fit import MAX_DRAWS, WeibullFit
from railrel.lifedata._weibull import fit_weibull

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_MODES = 100
_UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True)
class ModesFit(TableResult):
    """Lives fitted by `fit_modes`. It serves wherever a distribution does. Its table has a row for each mode.

    Attributes
    ----------
    fits
        The `WeibullFit` of each mode, the most frequent first: the life if no other mode acted.
    log_likelihood
        The sum over the modes.
    failures, suspensions
        The numbers of rails that failed by any mode, and by none.
    largest_age, unit
        The oldest age in the records, and the unit of all ages.
    confidence, seed
        The level of the intervals, and the seed of the bootstrap or None.
    """

    fits: Mapping[str, WeibullFit]
    log_likelihood: float
    failures: int
    suspensions: int
    largest_age: float
    unit: str
    confidence: float
    seed: int | None
    _source: Source = field(repr=False)

    @property
    def distribution(self) -> CompetingRisks:
        """The life under all modes together."""
        return CompetingRisks({mode: fit.distribution for mode, fit in self.fits.items()})

    @property
    def data(self) -> LifeData:
        """The records that were fitted."""
        return self._source.data

    def sample_distributions(self, samples: int, *, seed: int | None = None) -> tuple[CompetingRisks, ...]:
        """Draw plausible lives: each mode independently, as by `WeibullFit.sample_distributions`."""
        samples, seed = checks.integer("samples", samples, at_least=1, at_most=MAX_DRAWS), runs.resolve_seed(seed)
        draws = [fit._draw(runs.generator(seed, i), samples) for i, fit in enumerate(self.fits.values())]
        return tuple(CompetingRisks(dict(zip(self.fits, lives, strict=True))) for lives in zip(*draws, strict=True))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each mode's records and line on Weibull paper, with the curve of all modes together."""
        from railrel.lifedata.plots import plot_modes

        return plot_modes(self, ax)

    def _columns(self) -> Mapping[str, Any]:
        names = ("failures", "shape", "shape_low", "shape_high", "scale", "scale_low", "scale_high")
        rows = ((f.failures, f.shape, *f.shape_interval, f.scale, *f.scale_interval) for f in self.fits.values())
        return {"mode": list(self.fits), **dict(zip(names, zip(*rows, strict=True), strict=True))}

    def _inputs(self) -> Sequence[Row]:
        return self._source.inputs()

    def _summary(self) -> Summary:
        fits, level = list(self.fits.values()), percent_label(self.confidence)
        table = {
            "Mode": list(self.fits),
            "Failures": [fit.failures for fit in fits],
            "Shape": [fit.shape for fit in fits],
            f"{level} interval": [format_interval(*fit.shape_interval, 3) for fit in fits],
            heading("Scale", self.unit): [fit.scale for fit in fits],
            f"{level} interval ": [format_interval(*fit.scale_interval, 4) for fit in fits],
        }
        early, median = (with_unit(life, self.unit, 3) for life in self.distribution.ppf([0.1, 0.5]))
        conclusion = (
            f"Under all modes together, 10 % fail by {early} and half by {median}. The most frequent mode is "
            f"{next(iter(self.fits))}, with {format_number(fits[0].failures)} of {plural(self.failures, 'failure')}."
        )
        return Summary("Life by failure mode", conclusion, tables=[Table("", table, MAX_MODES)])


def fit_modes(
    time: Lives,
    event: ArrayLike | None = None,
    *,
    mode: ArrayLike | Sequence[str | None] | None = None,
    upper: Uppers = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    unit: str | None = None,
    shape: Mapping[str, float] | None = None,
    bounds: str = "wald",
    confidence: float = 0.95,
    samples: int = 2000,
    seed: int | None = None,
) -> ModesFit:
    """Fit a Weibull life to each failure mode, the failures of the other modes counting as suspensions.

    The modes are taken as independent, so that R = R₁ R₂ … (Shang 2018, Eq. 25-26). Failures without a mode form
    the mode ``"unknown"``, so that the total risk is kept. A failure within an interval suspends the other modes
    at the middle of the interval.

    Parameters
    ----------
    time, event, mode, upper, entry, count, unit
        The columns of `LifeData`. Or give, as ``time``, a `LifeData` or the result of ``read_records``.
    shape
        Known shapes by mode, for those with too few failures to fit one.
    bounds, confidence, samples, seed
        As in `fit_weibull`.

    Examples
    --------
    >>> fit = fit_modes([90, 140, 200, 260, 310], [1, 1, 1, 1, 0], mode=["weld", "squat", "weld", "squat", None])
    >>> list(fit.distribution.modes), fit.fits["weld"].suspensions
    (['squat', 'weld'], 3)
    """
    source = as_source(time, event=event, mode=mode, upper=upper, entry=entry, count=count, unit=unit)
    data = source.data
    if data.mode is None:
        raise InputError("fit_modes needs the mode of each failure; give mode=, or records with such a column")
    if not data.failures:
        raise ConvergenceError("there are no failures, so there are no modes to fit")
    labels, failed = np.where(data.mode == "", _UNKNOWN, data.mode), data.event & (data.count > 0)
    names, group = np.unique(labels[failed], return_inverse=True)
    checks.integer("the number of failure modes", names.size, at_most=MAX_MODES)
    names = names[np.argsort(-np.bincount(group, data.count[failed]), kind="stable")].tolist()
    if shape is not None and not isinstance(shape, Mapping):
        raise InputError(f"shape must map modes to shapes, as in {{{names[0]!r}: 2.5}}, not {checks.shown(shape)}")
    known = {checks.choice("each key of shape", name, names): value for name, value in (shape or {}).items()}
    seed = runs.resolve_seed(seed)

    fits = {}
    for name in names:
        try:
            own = _one_mode(data, data.event & (labels == name))
            fits[name] = fit_weibull(
                own, shape=known.get(name), bounds=bounds, confidence=confidence, samples=samples, seed=seed
            )
        except ConvergenceError as error:
            raise ConvergenceError(
                f"mode {name!r}: {error} For one mode write shape={{{name!r}: ...}}, or merge it with another."
            ) from None
    first = fits[names[0]]
    return ModesFit(
        fits=fits,
        log_likelihood=sum(fit.log_likelihood for fit in fits.values()),
        failures=data.failures,
        suspensions=data.suspensions,
        largest_age=data.largest_age,
        unit=data.unit,
        confidence=first.confidence,
        seed=first.seed,
        method=f"A Weibull fit for each mode, the others counting as suspensions. {first.method}",
        warnings=(*data_warnings(source, data.suspensions), *_warnings(data, fits)),
        _source=source,
    )


def _one_mode(data: LifeData, own: Bools) -> LifeData:
    suspended = ~own & (data.upper > 0)
    return dataclasses.replace(
        data,
        time=np.where(suspended, (data.time + data.upper) / 2, data.time),
        event=own,
        upper=np.where(own, data.upper, np.nan),
        in_service=~data.event if data.in_service is None else data.in_service,
    )


def _warnings(data: LifeData, fits: Mapping[str, WeibullFit]) -> list[str]:
    warnings = []
    if few := [f"{name} ({fit.failures})" for name, fit in fits.items() if fit.failures < FEW_FAILURES]:
        warnings.append(f"Few failures of {', '.join(few)}: each such fit is uncertain, so go by its intervals.")
    if beyond := [name for name, fit in fits.items() if fit.scale > data.largest_age]:
        warnings.append(
            f"The scale of {', '.join(beyond)} lies beyond the oldest rail in the records, "
            f"{with_unit(data.largest_age, data.unit)}. Lives past that age are an extrapolation."
        )
    if len(fits) > 1 and _UNKNOWN in fits:
        warnings.append(
            f"{plural(fits[_UNKNOWN].failures, 'failure')} of unknown cause, fitted as a mode apart. The total risk is "
            "kept, but that of each named mode may be understated."
        )
    if len({name.strip().casefold() for name in fits}) < len(fits):
        warnings.append("Some modes differ only in letter case or spaces, and were fitted apart. Check their spelling.")
    if len(fits) > 1 and (data.upper > 1.25 * data.time).any():
        warnings.append(
            "Some failures lie in wide intervals. Each suspends the other modes at the middle of its interval, "
            "which is an approximation."
        )
    return warnings
