"""A Weibull life for each failure mode, and the life that the first of them ends."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs
from railrel._core.calls import remembers_call
from railrel._core.caveats import Caveat, passed_on
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_estimate, format_number
from railrel._core.words import counted, heading, listed, percent, with_unit
from railrel.distributions import CompetingRisks, Weibull
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata import plots
from railrel.lifedata._caveats import FEW_FAILURES, data_caveats, scale_beyond_records
from railrel.lifedata._data.columns import Texts
from railrel.lifedata._data.life_data import LifeData, Uppers, one_mode
from railrel.lifedata._data.source import Lives, Source, as_source
from railrel.lifedata._nonparametric.probability_paper import age_grid, ages_to_show, paper_points
from railrel.lifedata._weibull.estimates import fitted_line
from railrel.lifedata._weibull.fit import fit_weibull
from railrel.lifedata._weibull.fitted import MAX_DRAWS
from railrel.lifedata._weibull.log_of_breaks import refuse_log_of_breaks
from railrel.lifedata._weibull.result import WeibullFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_MODES = 100

_UNKNOWN = "unknown"

_WIDE_INTERVAL = 1.25
"""The ratio of an interval's ends beyond which its middle is a poor guess at the age of failure."""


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
        """The life of one rail under all modes together, with the unit, range of ages and warnings of the fit."""
        origin = self._source.origin(self.warnings)
        return CompetingRisks(
            {mode: Weibull(fit.shape, fit.scale)._coming_from(origin, self.unit) for mode, fit in self.fits.items()}
        )

    @property
    def data(self) -> LifeData:
        """The records that were fitted."""
        return self._source.data

    def sample_distributions(self, samples: int, *, seed: int | None = None) -> tuple[CompetingRisks, ...]:
        """Draw plausible lives: each mode independently, as by `WeibullFit.sample_distributions`.

        Parameters
        ----------
        samples
            The number of lives, up to 100 000.
        seed
            Makes the draws repeatable.

        Returns
        -------
        A `CompetingRisks` for each draw.
        """
        samples = checks.integer("samples", samples, at_least=1, at_most=MAX_DRAWS)
        seed = runs.resolve_seed(seed)
        origin = self._source.origin(self.warnings)
        draws = {
            mode: fit._fitted.draw(runs.generator(seed, stream), samples, origin)
            for stream, (mode, fit) in enumerate(self.fits.items())
        }
        return tuple(CompetingRisks({mode: lives[i] for mode, lives in draws.items()}) for i in range(samples))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each mode's records and line on Weibull paper, with the curve of all modes together.

        Only the seven most frequent modes are drawn, and the title then says so.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        drawn = dict(list(self.fits.items())[: plots.MAX_MODES_DRAWN])
        points = {mode: paper_points(fit.data, fit.distribution) for mode, fit in drawn.items()}
        shown = [ages_to_show(points[mode], fit.largest_age, fit.shape) for mode, fit in drawn.items()]
        ages = age_grid(np.concatenate(shown))
        life = self.distribution
        return plots.plot_modes(
            ax,
            points,
            {mode: fitted_line(fit._fitted, ages) for mode, fit in drawn.items()},
            ages,
            life.cdf(ages),
            modes=len(self.fits),
            failed_by_largest_age=float(life.cdf(self.largest_age)),
            confidence=self.confidence,
            unit=self.unit,
        )

    def _columns(self) -> Mapping[str, Any]:
        fits = self.fits.values()
        shape_low, shape_high = zip(*(fit.shape_interval for fit in fits), strict=True)
        scale_low, scale_high = zip(*(fit.scale_interval for fit in fits), strict=True)
        return {
            "mode": list(self.fits),
            "failures": [fit.failures for fit in fits],
            "shape": [format_estimate(fit.shape, fit.shape_interval) for fit in fits],
            "shape_low": shape_low,
            "shape_high": shape_high,
            "scale": [format_estimate(fit.scale, fit.scale_interval) for fit in fits],
            "scale_low": scale_low,
            "scale_high": scale_high,
        }

    def _inputs(self) -> Sequence[Row]:
        return self._source.inputs()

    def _summary(self) -> Summary:
        fits = self.fits.values()
        level = percent(self.confidence)
        table = {
            "Mode": list(self.fits),
            "Failures": [fit.failures for fit in fits],
            "Shape": [format_estimate(fit.shape, fit.shape_interval) for fit in fits],
            f"{level} interval": [format_bounds(*fit.shape_interval) for fit in fits],
            heading("Scale", self.unit): [format_estimate(fit.scale, fit.scale_interval) for fit in fits],
            # The space at the end tells this heading from the shape's.
            f"{level} interval ": [format_bounds(*fit.scale_interval) for fit in fits],
        }
        b10, median = self.distribution.ppf([0.1, 0.5])
        most_frequent = next(iter(self.fits))
        conclusion = (
            f"Under all modes together, 10 % fail by {with_unit(b10, self.unit, 3)} and half by "
            f"{with_unit(median, self.unit, 3)}. The most frequent mode is {most_frequent}, with "
            f"{format_number(self.fits[most_frequent].failures)} of {counted(self.failures, 'failure')}."
        )
        return Summary("Life by failure mode", conclusion, tables=[Table("", table, MAX_MODES)])


@remembers_call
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

    Returns
    -------
    A `ModesFit`: the fit of each mode, and the life under all of them together.

    References
    ----------
    Shang, Y. (2018). *Uncertainty modelling in life cycle costing analysis for rail level crossing systems.* Master's
    thesis, Delft University of Technology.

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
    refuse_log_of_breaks(source)
    labels = np.where(data.mode == "", _UNKNOWN, data.mode)
    modes = _by_frequency(labels, data)
    known_shapes = _checked_shapes(shape, modes)
    seed = runs.resolve_seed(seed)

    fits = {}
    for name in modes:
        try:
            fits[name] = fit_weibull(
                one_mode(data, data.event & (labels == name)),
                shape=known_shapes.get(name),
                bounds=bounds,
                confidence=confidence,
                samples=samples,
                seed=seed,
            )
        except ConvergenceError as error:
            raise ConvergenceError(
                f"mode {name!r}: {error} For one mode write shape={{{name!r}: ...}}, or merge it with another."
            ) from None
    first = fits[modes[0]]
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
        warnings=(*data_caveats(source, data.suspensions), *_caveats(data, fits)),
        _source=source,
    )


def _by_frequency(labels: Texts, data: LifeData) -> list[str]:
    """The modes of the failures, the most frequent first."""
    failed = data.event & (data.count > 0)
    modes, which_mode = np.unique(labels[failed], return_inverse=True)
    checks.integer("the number of failure modes", modes.size, at_most=MAX_MODES)
    failures = np.bincount(which_mode, data.count[failed])
    return [str(mode) for mode in modes[np.argsort(-failures, kind="stable")]]


def _checked_shapes(shape: Mapping[str, float] | None, modes: list[str]) -> dict[str, float]:
    if shape is None:
        return {}
    if not isinstance(shape, Mapping):
        raise InputError(f"shape must map modes to shapes, as in {{{modes[0]!r}: 2.5}}, not {checks.shown(shape)}")
    return {checks.choice("each key of shape", mode, modes): value for mode, value in shape.items()}


def _caveats(data: LifeData, fits: Mapping[str, WeibullFit]) -> list[Caveat]:
    caveats = []
    for mode, fit in fits.items():
        caveats += passed_on(f"Mode {mode}", [caveat for caveat in fit.warnings if caveat.code == "poor_fit"])
    few = [f"{mode} ({fit.failures})" for mode, fit in fits.items() if fit.failures < FEW_FAILURES]
    if few:
        text = f"Few failures of {listed(few, MAX_MODES)}: each such fit is uncertain, so go by its intervals."
        caveats.append(Caveat("few_failures", text))
    beyond = [mode for mode, fit in fits.items() if fit.scale > data.largest_age]
    if beyond:
        caveats.append(scale_beyond_records(f"The scale of {listed(beyond, MAX_MODES)}", data.largest_age, data.unit))
    if len(fits) > 1 and _UNKNOWN in fits:
        text = (
            f"{counted(fits[_UNKNOWN].failures, 'failure')} of unknown cause, fitted as a mode apart. The total risk "
            "is kept, but that of each named mode may be understated."
        )
        caveats.append(Caveat("assumed_value", text))
    if len({mode.strip().casefold() for mode in fits}) < len(fits):
        text = "Some modes differ only in letter case or spaces, and were fitted apart. Check their spelling."
        caveats.append(Caveat("suspect_data", text))
    if len(fits) > 1 and (data.upper > _WIDE_INTERVAL * data.time).any():
        text = (
            "Some failures lie in wide intervals. Each suspends the other modes at the middle of its interval, "
            "which is an approximation."
        )
        caveats.append(Caveat("assumed_value", text))
    return caveats
