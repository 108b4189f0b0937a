"""What one rail's inspections say about its crack, and when the next is due."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats, set_fields
from railrel.errors import ConvergenceError, InputError
from railrel.inspection import plots
from railrel.inspection._plan import with_error
from railrel.inspection._sampling import DOUBT, Cloud, Sampler, Weighted, WeightedCracks, standard_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.inspection._model import InspectionModel

MAX_FINDINGS = 500
_POINTS = (256, 256, 256, 512, 512, 1024, 2048, 4096, 4096)  # from one cloud in one replicate, round by round
_FEWEST_ROUNDS = 4
_GOOD_ERROR, _ROUGH_ERROR, _USELESS_ERROR = 0.02, 0.05, 0.25
_SURPRISING_SCORE = 3.5
_CURVE_POINTS = 80


@dataclass(frozen=True)
class Finding:
    """What one inspection of a rail showed. ``Finding(120)`` is nothing found at 120 MGT.

    Parameters
    ----------
    at_mgt
        The tonnage that this rail had carried.
    size_mm
        The measured size of the crack, if one was found.
    sizing_cov
        The scatter of that measurement, as a coefficient of variation of at least 0.01. The measured size
        is lognormal, with the true size as its median.
    """

    at_mgt: float
    _: KW_ONLY
    size_mm: float | None = None
    sizing_cov: float | None = None

    def __post_init__(self) -> None:
        set_fields(self, at_mgt=checks.non_negative("at_mgt", self.at_mgt))
        checks.usual("at_mgt", self.at_mgt, 0, 10_000, "MGT", "An MGT is a million tonnes.")
        if (self.size_mm is None) != (self.sizing_cov is None):
            raise InputError(
                "a measured size needs both size_mm and sizing_cov (0.2 for an error of about 20 %); "
                "where nothing was found, give neither"
            )
        if self.size_mm is not None:
            size = checks.positive("size_mm", self.size_mm)
            cov = checks.number("sizing_cov (a fraction: 0.2 means 20 %)", self.sizing_cov, at_least=0.01, at_most=2)
            checks.usual("size_mm", size, 0.02, 200, "mm", "Sizes are in millimetres.")
            set_fields(self, size_mm=size, sizing_cov=cov)


@dataclass(frozen=True, kw_only=True)
class InspectionUpdate(TableResult):
    """One rail's outlook after its inspections.

    Attributes
    ----------
    findings, max_failure_probability
        As given.
    due_mgt
        The rail's tonnage at which the probability of a break since the last inspection reaches the limit,
        less room for numerical error. It is infinite if the crack is too unlikely ever to grow.
    due_mgt_standard_error
        Its numerical error.
    size_mm, size_mm_interval
        The median size of the crack at the last inspection, and its interval at the level ``confidence``.
    tonnage_mgt, failure_probability
        The probability of a break by each tonnage, with no further inspection.
    uninspected_failure_probability
        The same, knowing only that the rail was whole at the last inspection.
    """

    model: InspectionModel = field(repr=False)
    findings: tuple[Finding, ...]
    max_failure_probability: float
    due_mgt: float
    due_mgt_standard_error: float
    size_mm: float
    size_mm_interval: tuple[float, float]
    confidence: float
    tonnage_mgt: Floats
    failure_probability: Floats
    uninspected_failure_probability: Floats

    _also_in_dict = ("due_in_mgt", "due_in_years")

    @property
    def due_in_mgt(self) -> float:
        """The tonnage from the last inspection until the next is due."""
        return self.due_mgt - self.findings[-1].at_mgt

    @property
    def due_in_years(self) -> float:
        """The time from the last inspection until the next is due."""
        return self.due_in_mgt / self.model.traffic.mgt_per_year

    def _columns(self) -> dict[str, Any]:
        names = ("tonnage_mgt", "failure_probability", "uninspected_failure_probability")
        return {name: getattr(self, name) for name in names}

    def _summary(self) -> Summary:
        limit = format_number(self.max_failure_probability)
        conclusion = f"The probability of a break never reaches {limit}, so no inspection falls due."
        if math.isfinite(self.due_mgt):
            conclusion = (
                f"Inspect again by {format_number(self.due_mgt, 4)} MGT, {format_number(self.due_in_mgt, 3)} MGT after "
                f"the last inspection, to keep the probability of a break until then within {limit}."
            )
        rows = [
            Row("Next inspection due at", with_error(self.due_mgt, self.due_mgt_standard_error), "MGT"),
            Row("After the last one", round(self.due_in_years, 3), "years"),
            Row("Crack size at the last one, median", format_number(self.size_mm, 3), "mm"),
            Row(f"Its {100 * self.confidence:g} % interval", format_interval(*self.size_mm_interval, 3), "mm"),
        ]
        seen = {
            "At (MGT)": [finding.at_mgt for finding in self.findings],
            "Found": ["nothing" if f.size_mm is None else f"{format_number(f.size_mm)} mm" for f in self.findings],
        }
        return Summary("Next inspection", conclusion, rows, [Table("", seen)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the break probability against tonnage, with and without the findings, and return the axes."""
        return plots.plot_update(self, ax)


def _checked(model: InspectionModel, findings: Sequence[Finding]) -> tuple[Finding, ...]:
    findings = [findings] if isinstance(findings, Finding) else findings
    if not isinstance(findings, Sequence) or not 0 < len(findings) <= MAX_FINDINGS:
        raise InputError(f"findings must be a list of 1 to {MAX_FINDINGS} Findings, not {checks.shown(findings)}")
    listed = tuple(checks.instance(f"findings[{i}]", finding, Finding) for i, finding in enumerate(findings))
    checks.vector("the findings' at_mgt", [finding.at_mgt for finding in listed], increasing=True)
    found = [finding.size_mm is not None for finding in listed]
    if model.detection == "persistent" and found != sorted(found):
        raise InputError(
            "under persistent detection a crack once found is always found, but a later finding has no size; "
            "leave that finding out, or use detection='independent'"
        )
    return listed


def _log_likelihood(model: InspectionModel, findings: Sequence[Finding], cracks: WeightedCracks) -> Floats:
    """The logarithm of each crack's chance of giving these findings, but for a constant."""
    detectable, ceiling = model._sizes[1], model.detection_probability
    total = np.where(cracks.life_mgt > findings[-1].at_mgt, 0.0, -np.inf)
    missed_last, found_first = None, None
    for finding in findings:
        size = cracks.sample.size_mm(finding.at_mgt * cracks.cycles_per_mgt)
        if finding.size_mm is not None and finding.sizing_cov is not None:
            total -= np.log(size / finding.size_mm) ** 2 / (2 * math.log1p(finding.sizing_cov**2))
        if model.detection == "persistent":
            missed_last = size if finding.size_mm is None else missed_last
            found_first = size if finding.size_mm is not None and found_first is None else found_first
        elif finding.size_mm is None:
            total += np.logaddexp(np.log(1 - ceiling), np.log(ceiling) + detectable.logsf(size))
        else:
            total += np.log(ceiling) + detectable.logcdf(size)
    if found_first is not None and missed_last is not None:
        # The crack's own detectable size lies between the two. Each form keeps its precision in one tail.
        from_below = detectable.cdf(found_first) - detectable.cdf(missed_last)
        from_above = detectable.sf(missed_last) - detectable.sf(found_first)
        total += np.log(ceiling * np.where(missed_last < detectable.median, from_below, from_above).clip(min=0))
    elif found_first is not None:
        total += np.log(ceiling) + detectable.logcdf(found_first)
    elif missed_last is not None:
        total += np.logaddexp(np.log(1 - ceiling), np.log(ceiling) + detectable.logsf(missed_last))
    return total


def update(model: InspectionModel, findings: Sequence[Finding], limit: float, confidence: float) -> InspectionUpdate:
    findings, confidence = _checked(model, findings), checks.level("confidence", confidence)
    limit = checks.number("max_failure_probability", checks.level("max_failure_probability", limit), at_least=1e-9)
    sampler, last = Sampler(model.crack, model._cycles_per_mgt), findings[-1].at_mgt
    likely, early, error = sampler.wide, sampler.short_lived, math.inf
    for round_number, count in enumerate(_POINTS, 1):
        cracks = sampler.draw([(sampler.bulk, 256), (sampler.wide, 256), (likely, count), (early, count)])
        with np.errstate(divide="ignore"):
            score = np.log(cracks.weight) + _log_likelihood(model, findings, cracks)
        if score.max() == -np.inf:
            if error == math.inf and round_number < len(_POINTS) and sampler.dimension:
                continue
            raise InputError(
                "under this model the findings cannot happen: the rail would have broken by then, or a crack of "
                "that size is always found, or never. Check the findings, the crack and the detection curve"
            )
        weight = np.exp(score - score.max())
        life = Weighted(cracks.life_mgt, weight)
        due = life.quantile(limit)
        soon = cracks.life_mgt <= due if math.isfinite(due) else np.isfinite(cracks.life_mgt)
        share = float(weight[soon].sum() / weight.sum())
        residuals = (weight * (soon - share)).sum(axis=1) / weight.sum(axis=1).mean()
        scatter = standard_error(weight.sum(axis=1)) / weight.sum(axis=1).mean()
        error = max(float(standard_error(residuals)) / limit, float(scatter))
        if not sampler.dimension or (round_number >= _FEWEST_ROUNDS and error < _GOOD_ERROR):
            break
        likely = Cloud.around(cracks.points, score, narrowest=0.01, log=True)
        if (score[soon] > -np.inf).any():
            early = Cloud.around(cracks.points[soon], score[soon], narrowest=0.01, log=True)
    if error > _USELESS_ERROR:
        raise ConvergenceError(
            "the findings fit too few of the model's cracks to give a due tonnage. Check them against the crack's "
            "growth, and that sizing_cov is not too small"
        )

    # Early enough for the limit to hold though the probability is out by its numerical error.
    due = life.quantile(limit / (1 + DOUBT * error))
    warnings = list(model._physical_caveats)
    if not sampler.dimension and due < math.inf:
        warnings.append("The crack has no random input, so the due tonnage is that of the break itself.")
    if error > _ROUGH_ERROR:
        warnings.append(f"The break probability is rough: its standard error is {format_number(100 * error, 2)} %.")
    if due > model.period_mgt:
        warnings.append(f"No inspection falls due within the period of {model.period_mgt:g} MGT.")
    size = Weighted(cracks.sample.size_mm(last * cracks.cycles_per_mgt), weight)
    if _surprising(findings, cracks, weight):
        warnings.append("The findings are very unlikely under the model, so its crack or detection curve may be wrong.")
    spread = (life.quantile(limit * (1 + error)) - life.quantile(limit * (1 - error))) / 2 if due < math.inf else 0.0
    horizon = min(life.quantile(max(0.5, limit)), max(model.period_mgt, last + 2 * (due - last)))
    tonnage = np.linspace(last, horizon if horizon < math.inf else last + model.period_mgt, _CURVE_POINTS + 1)[1:]
    return InspectionUpdate(
        model=model,
        findings=findings,
        max_failure_probability=limit,
        due_mgt=due,
        due_mgt_standard_error=spread,
        size_mm=size.quantile(0.5),
        size_mm_interval=(size.quantile((1 - confidence) / 2), size.quantile((1 + confidence) / 2)),
        confidence=confidence,
        tonnage_mgt=tonnage,
        failure_probability=life.cdf(tonnage),
        uninspected_failure_probability=Weighted(cracks.life_mgt, cracks.weight * (cracks.life_mgt > last)).cdf(
            tonnage
        ),
        method=f"Bayes' rule over {cracks.weight.size:,} weighted Sobol' cracks",
        warnings=tuple(warnings),
    )


def _surprising(findings: Sequence[Finding], cracks: WeightedCracks, weight: Floats) -> bool:
    """Whether only a very rare crack gives these findings, or none gives sizes close to the measured ones."""
    share = weight / weight.sum()
    misfits = [
        float(
            (share * np.log(cracks.sample.size_mm(f.at_mgt * cracks.cycles_per_mgt).clip(min=1e-12) / f.size_mm)).sum()
        )
        / math.sqrt(math.log1p(f.sizing_cov**2))
        for f in findings
        if f.size_mm is not None and f.sizing_cov is not None
    ]
    rarity = float(np.linalg.norm(np.einsum("rc,rcd->d", share, cracks.points)))
    return max([rarity, *map(abs, misfits)]) > _SURPRISING_SCORE
