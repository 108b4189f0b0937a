"""The steps from a network's records to its fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat, code_of, passed_on
from railrel._core.types import Floats, Ints
from railrel._numerics.intervals import normal_deviate
from railrel.network._files.history import History
from railrel.network._files.records import NetworkRecords
from railrel.network._fit import completeness
from railrel.network._fit.covariates import covariates_of
from railrel.network._fit.defect_types import pool_rare_types
from railrel.network._fit.growth_interval import Evidence, Growth, count_outcomes, fit_growth, share_breaking
from railrel.network._fit.intensity import FITTED, Intensity, Lender, fit_intensity
from railrel.network._fit.local_factors import fit_local_factors
from railrel.network._fit.present_testing import present_intervals
from railrel.network._fit.result import DefectFit, NetworkFit
from railrel.network._fit.season import season_caveats, seasonal_weights
from railrel.network._fit.tally import Ledger
from railrel.network._fit.variation import fit_variation

_ASSUMED_DETECTION = 0.7
"""Vandoorne (2017, Table 4.1)."""

ByType = float | Mapping[str, float] | None


def fit_network(
    records: NetworkRecords,
    *,
    detection_probability: ByType = None,
    growth_interval_mgt: ByType = None,
    confidence: float = 0.95,
) -> NetworkFit:
    """Fit each type of defect in a network's log.

    Between the tonnages a and b, a segment expects ``length × factor × ((b/s)**shape − (a/s)**shape)`` defects
    of a type (`railrel.lifedata.fit_recurrent`). The scale s depends on the covariates and on the yearly traffic. The
    shape is 1 unless the log shows ageing. The factor comes from the records of the segment and of its neighbours,
    of all types, each weighted by how well one half of the log foretells the other. Hot spots fade as the log shows
    them to. The season is allowed for, and the intervals include the variation between years and between lines.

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

    Returns
    -------
    The fit of each type, with a ``forecast``, for `NetworkModel` and `backtest`. Its ``defects`` serve the other
    decision models.

    References
    ----------
    Vandoorne, R. (2017). *Stochastic rail life cycle cost maintenance modelling using Monte Carlo simulation.*
    Master's dissertation, University of Pretoria.
    """
    history = checks.instance("records", records, NetworkRecords)._history
    ages_are_known = not np.isnan(history.segments.age_mgt).any()
    if not ages_are_known:
        history = _with_nominal_ages(history)
    confidence = checks.level("confidence", confidence)
    options = {"detection_probability": detection_probability, "growth_interval_mgt": growth_interval_mgt}
    detections = _by_type(records.types, "detection_probability", detection_probability, at_least=0.05, at_most=1)
    growths_mgt = _by_type(records.types, "growth_interval_mgt", growth_interval_mgt, at_least=1e-3, at_most=1e5)
    defects = history.defects

    # Which types to fit, and at what test intervals their defects were logged.
    named = {name.casefold() for given in options.values() if isinstance(given, Mapping) for name in given}
    fitted_types = pool_rare_types(records.types, defects.kind, kept_apart=named)
    type_of_defect = fitted_types.of_defect
    interval_mgt, interval_caveats = present_intervals(history, type_of_defect)
    seasonal_weight = seasonal_weights(defects, history.window)

    # How soon they break the rail. The types in a pool were not named, so its first stands for them all.
    evidence = []
    for index, (name, members) in enumerate(fitted_types.members.items()):
        of_this_type = type_of_defect == index
        outcomes = count_outcomes(defects.take(of_this_type), interval_mgt, seasonal_weight[of_this_type])
        evidence.append(Evidence(name, outcomes, detections[members[0]] or _ASSUMED_DETECTION, growths_mgt[members[0]]))
    growths, growth_caveats = fit_growth(evidence)

    # What share of them the log holds.
    shares_breaking = [
        share_breaking(interval_mgt, growth.mean_mgt, each.detection_probability)
        for growth, each in zip(growths, evidence, strict=True)
    ]
    chance_of_break = np.array(shares_breaking)[type_of_defect, defects.segment]
    only_outcome = completeness.only_outcome_logged(defects, chance_of_break)
    recorded = {
        each.name: completeness.recorded_share(only_outcome, share)
        for each, share in zip(evidence, shares_breaking, strict=True)
    }

    # How often they start on like track, where they start more often, and how the years differ.
    seasons = np.bincount(type_of_defect) / np.bincount(type_of_defect, 1 / seasonal_weight)
    logged_shares = {name: share * season for (name, share), season in zip(recorded.items(), seasons, strict=True)}
    intensities = _fit_intensities(history, type_of_defect, logged_shares, ages_are_known, confidence)
    clauses = {name: intensity.clauses for name, intensity in intensities.items()}
    ledger = Ledger(history, type_of_defect, [intensity.fit for intensity in intensities.values()])
    factors = fit_local_factors(ledger)
    variation = fit_variation(ledger)
    short_log_caveats = [*season_caveats(history.window), *variation.caveats, *factors.caveats]

    # Signs that the log is incomplete. They bear on every type.
    outcome_caveats = completeness.outcome_caveats(defects, chance_of_break, only_outcome)
    shift_caveats = completeness.shift_in_breaks(history, chance_of_break)
    silence_caveats = completeness.silent_segments(history, ledger.tally(history.window).expected.sum(axis=1))

    types = {}
    for index, each in enumerate(evidence):
        members = fitted_types.members[each.name]
        on_initiation = [*_naming_types({each.name: clauses[each.name]}), *silence_caveats, *records.warnings]
        if len(members) > 1:
            on_initiation += fitted_types.caveats
        # A growth interval that the user gave owes nothing to the log's test intervals or outcomes.
        on_growth = [*interval_caveats, *growths[index].caveats, *shift_caveats]
        if each.given_mgt is not None:
            on_growth = [_beside_given_growth(detection_is_given=detections[members[0]] is not None)]
        types[each.name] = DefectFit(
            intensity=intensities[each.name].fit,
            shape_basis=intensities[each.name].shape_basis,
            defects=int((type_of_defect == index).sum()),
            breaks=defects.take(type_of_defect == index).breaks,
            growth_interval_mgt=growths[index].mean_mgt,
            growth_interval_mgt_interval=_confidence_interval(growths[index], confidence),
            detection_probability=each.detection_probability,
            _growth=growths[index],
            _recorded_share=recorded[each.name],
            _seasonal_weight=float(seasons[index]),
            _initiation_caveats=tuple(on_initiation),
            _growth_caveats=(*on_growth, *outcome_caveats),
        )
    return NetworkFit(
        types=types,
        records=records,
        confidence=confidence,
        method="Power-law Poisson process for each type, by maximum likelihood, with each segment's factor from its "
        "own and its neighbours' records; growth intervals from the binomial likelihood of the outcomes",
        warnings=(
            *fitted_types.caveats,
            *interval_caveats,
            *growth_caveats,
            *outcome_caveats,
            *_naming_types(clauses),
            *shift_caveats,
            *silence_caveats,
            *short_log_caveats,
        ),
        _history=history,
        _ages_are_known=ages_are_known,
        _factors=factors,
        _variation=variation,
        _type_of_defect=type_of_defect,
        _present_interval_mgt=interval_mgt,
        _interval_is_assumed=bool(interval_caveats),
        _forecast_caveats=(*outcome_caveats, *_naming_types(clauses), *silence_caveats, *short_log_caveats),
        _options=options,
    )


def _by_type(logged_types: Sequence[str], name: str, given: ByType, **bounds: Any) -> list[float | None]:
    """An argument's checked value for each type of the log, or None where the user gave none."""
    if given is None:
        return [None] * len(logged_types)
    if not isinstance(given, Mapping):
        return [checks.number(name, given, **bounds)] * len(logged_types)
    spelling = {kind.casefold(): kind for kind in logged_types}
    values = {}
    for key, value in given.items():
        kind = checks.choice(f"a type in {name}", spelling.get(str(key).casefold(), key), logged_types)
        values[kind] = checks.number(f"{name}[{key!r}]", value, **bounds)
    return [values.get(kind) for kind in logged_types]


def _with_nominal_ages(history: History) -> History:
    """Ages that count from the start of the window, at 1 MGT a year if the traffic is unknown too.

    They serve only a constant rate, which needs the tonnage carried within the window and nothing more.
    """
    segments = history.segments
    traffic = np.nan_to_num(segments.mgt_per_year, nan=1.0)
    nominal = segments._replace(
        mgt_per_year=traffic,
        past_mgt_per_year=traffic,
        age_mgt=traffic * history.window.traffic_years_since(history.window.start),
        laid_day=np.full_like(traffic, -np.inf),
    )
    return history._replace(segments=nominal)


def _fit_intensities(
    history: History, type_of_defect: Ints, logged_shares: Mapping[str, Floats], ages_are_known: bool, confidence: float
) -> dict[str, Intensity]:
    """The intensity of each type. The commonest that shows ageing lends its shape to those that cannot show theirs."""
    covariates = covariates_of(history.segments)
    intensities = {}
    lender = None
    for index, (name, logged_share) in enumerate(logged_shares.items()):
        intensity = fit_intensity(
            history._replace(defects=history.defects.take(type_of_defect == index)),
            # To log a share of a segment's defects is the same as to log all those of that share of its length.
            history.segments.length_km * logged_share,
            covariates,
            ages_are_known=ages_are_known,
            lender=lender,
            confidence=confidence,
        )
        if lender is None and intensity.shape_basis == FITTED and intensity.fit.shape > 1:
            lender = Lender(name, intensity.fit.shape)
        intensities[name] = intensity
    return intensities


def _naming_types(clauses: Mapping[str, Sequence[Caveat]]) -> list[Caveat]:
    """Each type's clauses as sentences. One that several types have is given once, with their names."""
    types_concerned: dict[tuple[str, str], list[str]] = {}  # By the code and the words of a clause.
    for name, of_type in clauses.items():
        for clause in of_type:
            types_concerned.setdefault((code_of(clause), str(clause)), []).append(name)
    caveats = []
    for (code, words), names in types_concerned.items():
        caveats += passed_on(f"For {', '.join(names)}", [Caveat(code, f"{words}.")])
    return caveats


def _beside_given_growth(*, detection_is_given: bool) -> Caveat:
    """What a `Defect` assumes where the user gave the mean growth interval."""
    text = "The growth interval is taken as exponential, with the mean that was given."
    if not detection_is_given:
        text += f" The detection probability is assumed to be {_ASSUMED_DETECTION:g}."
    return Caveat("assumed_value", text)


def _confidence_interval(growth: Growth, confidence: float) -> tuple[float, float]:
    """g exp(∓ z σ), with σ the standard error of ln g."""
    factor = float(np.exp(normal_deviate(confidence) * growth.log_error))
    return growth.mean_mgt / factor, growth.mean_mgt * factor
