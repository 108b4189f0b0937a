"""What the log says about each type of defect: how often it starts, and how soon it breaks the rail."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Bools, Floats, Ints
from railrel.errors import InputError
from railrel.lifedata import RecurrentFit
from railrel.network._completeness import shift_in_breaks, silent_segments
from railrel.network._growth import Outcomes, calibrate, share_breaking
from railrel.network._intensity import USUAL_SHAPE, Exposure, candidates, fit_type
from railrel.network._records import BROKE, FOUND, Defects, NetworkRecords

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ASSUMED_DETECTION = 0.7  # Vandoorne (2017, Table 4.1).
ASSUMED_MONTHS = 12
_RARE, _MAX_TYPES, _POOLED = 10, 12, "other"
_OTHER_DETECTIONS = (0.5, 0.9)

ByType = float | Mapping[str, float] | None


@dataclass(frozen=True, kw_only=True)
class DefectFit:
    """The fit of one type of defect.

    Attributes
    ----------
    intensity
        The power-law Poisson process: ``shape``, ``scale_mgt``, ``rate_ratios``, and each segment's ``factor``.
    defects, breaks
        The defects in the log, and those of them that broke the rail.
    growth_interval_mgt, growth_interval_mgt_interval
        The mean tonnage from when a defect can be found until it breaks the rail, and its confidence
        interval, which holds for the assumed ``detection_probability``.
    detection_probability
        The chance that one test finds a defect. It is assumed, not fitted.
    """

    intensity: RecurrentFit
    defects: int
    breaks: int
    growth_interval_mgt: float
    growth_interval_mgt_interval: tuple[float, float]
    detection_probability: float
    _growth: _Growth
    _recorded: Floats  # The share of each segment's defects that the log holds.


class _Growth(NamedTuple):
    mgt: float
    log_error: float = 0.0
    shared_by: tuple[int, ...] = ()  # The types that were calibrated together.
    at_other_detections: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class NetworkFit(TableResult):
    """The defect model of a network, from `fit_network`. ``to_frame()`` has a row for each type.

    Attributes
    ----------
    types
        The fit of each type of defect, by name. Rare types are pooled as ``"other"``.
    records
        The segments and the log.
    confidence
        The level of every interval, here and in a plan.
    """

    types: Mapping[str, DefectFit]
    records: NetworkRecords = field(repr=False)
    confidence: float
    _kind: Ints  # Each defect's index in ``types``.
    _present_mgt: Floats  # Each segment's present test interval.
    _interval_assumed: bool
    _options: Mapping[str, Any]

    def _one_line(self) -> str:
        return f"{len(self.types)} types of defect on {self.records.segments:,} segments"

    def _inputs(self) -> list[Row]:
        window = f"{self.records.observed_from} to {self.records.observed_until}"
        return [Row("observation window", window), Row("confidence", self.confidence)]

    def _columns(self) -> dict[str, Any]:
        fits = self.types.values()
        columns: dict[str, Any] = {"type": list(self.types)}
        columns |= {name: [getattr(fit, name) for fit in fits] for name in ("defects", "breaks")}
        sources: list[tuple[str, list[Any]]] = [
            (name, [fit.intensity for fit in fits]) for name in ("shape", "scale_mgt", "factor_variance")
        ]
        for name, holders in [*sources, ("growth_interval_mgt", list(fits))]:
            low, high = zip(*(getattr(holder, f"{name}_interval") for holder in holders), strict=True)
            columns |= {name: [getattr(holder, name) for holder in holders], f"low_{name}": low, f"high_{name}": high}
        return columns | {"detection_probability": [fit.detection_probability for fit in fits]}

    def _summary(self) -> Summary:
        def estimate(holder: Any, name: str) -> str:
            value, (low, high) = getattr(holder, name), getattr(holder, f"{name}_interval")
            return f"{format_number(value, 3)} ({'assumed' if low == high else format_interval(low, high, 3)})"

        fits = self.types.values()
        level = f"{100 * self.confidence:g} % intervals"
        types = {
            "Type": list(self.types),
            "Defects": [fit.defects for fit in fits],
            "Breaks": [fit.breaks for fit in fits],
            "Shape": [estimate(fit.intensity, "shape") for fit in fits],
            "Growth interval (MGT)": [estimate(fit, "growth_interval_mgt") for fit in fits],
            "Spread of segments": [f"±{100 * fit.intensity.factor_variance**0.5:.0f} %" for fit in fits],
        }
        effects = [
            (name, term, format_number(ratio, 3), format_interval(*fit.intensity.rate_ratio_intervals[term], 3))
            for name, fit in self.types.items()
            for term, ratio in fit.intensity.rate_ratios.items()
        ]
        tables = [Table(f"Defect types, with {level}", types)]
        if effects:
            columns = dict(
                zip(("Type", "Covariate", "Rate ratio", "Interval"), zip(*effects, strict=True), strict=True)
            )
            tables.append(
                Table("Covariates: the factor on the rate for one unit (curvature: 1000 m / radius)", columns)
            )
        calibrated = {name: fit for name, fit in self.types.items() if fit._growth.at_other_detections}
        if calibrated:
            traded: dict[str, Any] = {"Type": list(calibrated)}
            traded["Assumed detection"] = [fit.detection_probability for fit in calibrated.values()]
            for i, detection in enumerate(_OTHER_DETECTIONS):
                growths = [fit._growth.at_other_detections[i] for fit in calibrated.values()]
                traded[f"Growth at {detection:g} (MGT)"] = [float(f"{growth:.3g}") for growth in growths]
            tables.append(Table("Other detection probabilities would explain the log with other growth", traded))
        rising = [name for name, fit in self.types.items() if fit.intensity.shape_interval[0] > 1]
        trend = f"The rate rises with tonnage for: {', '.join(rising)}." if rising else ""
        conclusion = (
            f"{trend or 'The log does not show that the defect rate rises with tonnage.'} "
            f"{100 * self.records.breaks / self.records.defects:.0f} % of the defects broke the rail before a "
            "test found them."
        )
        return Summary("Defect model", conclusion, tables=tables)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the fitted and the logged defect rates against tonnage, and return the axes."""
        from railrel.network.plots import plot_fit

        return plot_fit(self, ax)


def fit_network(
    records: NetworkRecords,
    *,
    detection_probability: ByType = None,
    growth_interval_mgt: ByType = None,
    confidence: float = 0.95,
) -> NetworkFit:
    """Fit each type of defect in a network's log.

    Between the tonnages a and b, a segment expects ``length × factor × ((b/s)**shape − (a/s)**shape)`` defects
    of a type (`railrel.lifedata.fit_recurrent`). The scale s depends on the covariates. The factor is the
    segment's own: its history moves it away from 1, as far as the evidence allows.

    A defect breaks the rail after an exponential growth interval, unless a test finds it first (Vandoorne,
    2017, section 3.1). The share found, at each segment's present test interval, calibrates the mean growth
    interval. That share cannot also give the detection probability, which is therefore assumed.

    Parameters
    ----------
    records
        From `read_network`.
    detection_probability
        The chance that one test finds a defect, from 0.05 to 1: one number, or one for each type that you
        name. The default is 0.7 (Vandoorne, 2017, Table 4.1).
    growth_interval_mgt
        A mean growth interval to use in place of the calibrated one: one number, or one for each type that
        you name. It is needed if the log has no breaks, or nothing else.
    confidence
        The level of every interval.
    """
    checks.instance("records", records, NetworkRecords)
    confidence = checks.level("confidence", confidence)
    options = {"detection_probability": detection_probability, "growth_interval_mgt": growth_interval_mgt}
    detections = _by_type(records, "detection_probability", detection_probability, at_least=0.05, at_most=1)
    growths = _by_type(records, "growth_interval_mgt", growth_interval_mgt, at_least=1e-3, at_most=1e5)
    named = {name for given in options.values() if isinstance(given, Mapping) for name in map(str.casefold, given)}
    warnings: list[str] = []
    members, kind = _pooled(records, named, warnings)
    names, leaders = list(members), [indices[0] for indices in members.values()]
    detection = [detections[i] or ASSUMED_DETECTION for i in leaders]

    segments, log = records._segments, records._defects
    assumed = bool(np.isnan(segments.inspect_every_mgt).any())
    present = segments.mgt_per_year * ASSUMED_MONTHS / 12 if assumed else segments.inspect_every_mgt
    if assumed:
        warnings.append(
            f"No present test interval is given, so one test every {ASSUMED_MONTHS} months is assumed. If you test "
            "more often, defects grow faster than this fit says and a plan's test intervals are too long by the "
            "same factor. Give inspect_every_months."
        )
    outcomes = [_outcomes(records, kind == k, present) for k in range(len(names))]
    growth = _growths(names, outcomes, detection, [growths[i] for i in leaders], warnings)
    shares = [share_breaking(present, each.mgt, chance) for each, chance in zip(growth, detection, strict=True)]
    recorded = _recorded(records, kind, shares, warnings)

    exposure = Exposure(records._age_mgt(records._window[0]), records._age_mgt(records._window[1]), segments.length_km)
    ages, covariates = records._age_mgt(log.day, log.segment), candidates(segments)
    z, types, noted = float(special.ndtri(0.5 + confidence / 2)), dict[str, DefectFit](), dict[str, list[str]]()
    for k, name in enumerate(names):
        mine = kind == k
        spare_shape = types[names[0]].intensity.shape if types else USUAL_SHAPE
        watched = exposure._replace(length_km=exposure.length_km * recorded[k])
        intensity, notes = fit_type(log.segment[mine], ages[mine], watched, covariates, spare_shape, confidence)
        for note in [*notes, *(text[0].lower() + text[1:].rstrip(".") for text in intensity.warnings)]:
            noted.setdefault(note, []).append(name)
        spread = float(np.exp(z * growth[k].log_error))
        types[name] = DefectFit(
            intensity=intensity,
            defects=int(mine.sum()),
            breaks=int(outcomes[k].broke.sum()),
            growth_interval_mgt=growth[k].mgt,
            growth_interval_mgt_interval=(growth[k].mgt / spread, growth[k].mgt * spread),
            detection_probability=detection[k],
            _growth=growth[k],
            _recorded=recorded[k],
        )
        low, high = intensity.shape_interval
        if high > 2 * low:
            noted.setdefault("the shape is poorly known, and so is the gain from renewing", []).append(name)
    warnings += [f"For {', '.join(affected)}: {note}." for note, affected in noted.items()]
    warnings += shift_in_breaks(records, np.array(shares)[kind, log.segment])
    warnings += silent_segments(records, np.sum([fit.intensity._segments.history()[0] for fit in types.values()], 0))
    return NetworkFit(
        types=types,
        records=records,
        confidence=confidence,
        method="Power-law Poisson process for each type, with a gamma factor for each segment, by maximum likelihood; "
        "growth intervals from the binomial likelihood of the outcomes",
        warnings=tuple(warnings),
        _kind=kind,
        _present_mgt=present,
        _interval_assumed=assumed,
        _options=options,
    )


def _by_type(records: NetworkRecords, name: str, given: ByType, **bounds: Any) -> list[float | None]:
    """The value for each type of the log, or None where the user gave none."""
    if not isinstance(given, Mapping):
        return [None if given is None else checks.number(name, given, **bounds)] * len(records.types)
    known = {kind.casefold(): kind for kind in records.types}
    values = {}
    for key, value in given.items():
        kind = checks.choice(f"a type in {name}", known.get(str(key).casefold(), key), records.types)
        values[kind] = checks.number(f"{name}[{key!r}]", value, **bounds)
    return [values.get(kind) for kind in records.types]


def _pooled(records: NetworkRecords, named: set[str], warnings: list[str]) -> tuple[dict[str, list[int]], Ints]:
    """The types to fit, the commonest first, each with the log's types that it covers; and each defect's."""
    counts = np.bincount(records._defects.kind, minlength=len(records.types))
    order = [i for i in np.argsort(-counts, kind="stable").tolist() if counts[i]]
    rare = [
        i
        for rank, i in enumerate(order)
        if (counts[i] < _RARE or rank >= _MAX_TYPES) and records.types[i].casefold() not in named
    ]
    rare = rare if len(rare) > 1 else []
    members = {records.types[i]: [i] for i in sorted(set(order) - set(rare), key=order.index)}
    if rare:
        label = _POOLED if _POOLED not in members else f"{_POOLED} (rare)"
        members[label] = rare
        listed = ", ".join(records.types[i] for i in rare[:8]) + (f" and {len(rare) - 8:,} more" * (len(rare) > 8))
        warnings.append(f"The rarest types are fitted together as {label!r}: {listed}.")
    fitted_as = np.zeros(len(records.types), dtype=np.int64)
    for k, indices in enumerate(members.values()):
        fitted_as[indices] = k
    return members, fitted_as[records._defects.kind]


def _outcomes(records: NetworkRecords, mine: Bools, present_mgt: Floats) -> Outcomes:
    intervals, index = np.unique(present_mgt[records._defects.segment[mine]], return_inverse=True)
    outcome = records._defects.outcome[mine]
    return Outcomes._make([intervals, *(np.bincount(index, outcome == each) for each in (FOUND, BROKE))])


def _growths(
    names: list[str], outcomes: list[Outcomes], detection: list[float], given: list[float | None], warnings: list[str]
) -> list[_Growth]:
    growth = {k: _Growth(mgt) for k, mgt in enumerate(given) if mgt is not None}
    unknown = [k for k in range(len(names)) if k not in growth]

    def both(group: Sequence[int]) -> bool:
        return any(outcomes[k].found.any() for k in group) and any(outcomes[k].broke.any() for k in group)

    if unknown and not both(range(len(names))):
        lacking = "defects found by testing" if any(each.broke.any() for each in outcomes) else "breaks"
        raise InputError(
            f"the log has no {lacking}, so it cannot show how fast a defect grows, and no test interval can be "
            f"drawn from it. Add the {lacking} to the log, or give growth_interval_mgt for every type "
            "(under [defects] in the settings file; Vandoorne, 2017, uses 5 to 10 MGT)"
        )
    # Logs often file breaks under a type of their own, which would make the other types look harmless.
    one_sided = [k for k in unknown if not both([k])]
    groups = [[k] for k in unknown if both([k])] + ([one_sided] if both(one_sided) else [[k] for k in one_sided])
    for group in groups:
        others = (calibrate([(outcomes[k], other) for k in group])[0] for other in _OTHER_DETECTIONS)
        found = _Growth(*calibrate([(outcomes[k], detection[k]) for k in group]), tuple(group), tuple(others))
        growth |= dict.fromkeys(group, found)
        listed = ", ".join(names[k] for k in group)
        if len(group) > 1:
            warnings.append(f"{listed} were each always found or always broke, so they share one growth interval.")
        elif not both(group):
            side = "never found in time" if outcomes[group[0]].broke.any() else "never seen to break"
            warnings.append(
                f"{listed} was {side}, so the log bounds its growth interval on one side only and the figure leans "
                "on typical values. Check that breaks are logged under the type that caused them, or give "
                "growth_interval_mgt."
            )
    if unknown:
        warnings.append(
            "The log cannot tell slow growth from good detection, so the detection probability is assumed. Nor can "
            "it show the spread of the growth interval, which is taken as exponential. Forecasts at test intervals "
            "far from the present ones rest on both."
        )
    return [growth[k] for k in range(len(names))]


def _recorded(records: NetworkRecords, kind: Ints, shares: list[Floats], warnings: list[str]) -> list[Floats]:
    """The share of defects that the log holds: all, unless one outcome is missing beyond all chance."""
    log = records._defects
    broke = np.array(shares)[kind, log.segment]
    for outcome, chance, held in ((BROKE, broke, "breaks"), (FOUND, 1 - broke, "defects found by testing")):
        if (log.outcome == outcome).all() and np.log(chance).sum() < np.log(0.01):
            warnings.append(
                f"The log seems to hold only {held}. The other defects are inferred from the given growth interval, "
                "so every forecast rests on it."
            )
            return shares if outcome == BROKE else [1 - share for share in shares]
    if (log.outcome >= 0).any():
        expected, seen = broke[log.outcome >= 0].sum(), records.breaks
        if abs(seen - expected) > 3 * np.sqrt(expected) + 0.1 * expected + 1:
            warnings.append(
                f"The given growth intervals imply {expected:,.0f} breaks where the log has {seen:,}. Check them."
            )
    return [np.ones_like(share) for share in shares]


def refit_before(fit: NetworkFit, day: float) -> NetworkFit:
    """The same fit on the part of the log before a day."""
    records, log = fit.records, fit.records._defects
    early = Defects._make([column[log.day < day] for column in log])
    if not len(early.day):
        raise InputError("the log has no defects before the years that are held back; hold back fewer years")
    shorter = dataclasses.replace(
        records,
        defects=len(early.day),
        breaks=int((early.outcome == BROKE).sum()),
        _segments=records._segments._replace(age_mgt=records._age_mgt(day)),
        _defects=early,
        _window=(records._window[0], day),
    )
    return fit_network(shorter, confidence=fit.confidence, **fit._options)
