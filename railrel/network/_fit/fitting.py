"""The steps from a network's records to its fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.calls import remembers_call
from railrel._core.caveats import Caveat, code_of, passed_on
from railrel._core.types import Floats, Ints
from railrel.distributions import DistributionLike
from railrel.network._files.history import History
from railrel.network._files.records import NetworkRecords
from railrel.network._fit import completeness
from railrel.network._fit.covariates import covariates_of
from railrel.network._fit.defect_types import pool_rare_types
from railrel.network._fit.earlier_testing import Testing, checked_earlier_intervals, unused_entries
from railrel.network._fit.growth.assumptions import checked_assumptions, named_types
from railrel.network._fit.growth.caveats import from_given_distributions, growth_caveats
from railrel.network._fit.growth.outcomes import count_outcomes, pooled, refiled
from railrel.network._fit.growth.summary import fit_growth
from railrel.network._fit.intensity import FITTED, Intensity, Lender, fit_intensity
from railrel.network._fit.local_factors import fit_local_factors
from railrel.network._fit.present_testing import present_intervals
from railrel.network._fit.result import NetworkFit
from railrel.network._fit.season import season_caveats, seasonal_weights
from railrel.network._fit.tally import Ledger
from railrel.network._fit.type_result import DefectFit, growth_fields
from railrel.network._fit.variation import fit_variation

_SAMPLED_DAYS = 20
"""Where the test intervals changed, a segment's share of breaks is the mean over this many days of the window."""

ByType = float | Mapping[str, float] | None


@remembers_call
def fit_network(
    records: NetworkRecords,
    *,
    detection_probability: ByType = None,
    growth_interval_mgt: DistributionLike | Mapping[str, DistributionLike] | None = None,
    growth_cov: ByType = None,
    undetectable_share: ByType = None,
    earlier_intervals: Any = None,
    confidence: float = 0.95,
) -> NetworkFit:
    """Fit each type of defect in a network's log.

    Between the tonnages a and b, a segment expects ``length × factor × ((b/s)**shape − (a/s)**shape)`` defects
    of a type (`railrel.lifedata.fit_recurrent`). The scale s depends on the covariates and on the yearly traffic. The
    shape is 1 unless the log shows ageing. The factor comes from the records of the segment and of its neighbours,
    of all types, each weighted by how well one half of the log foretells the other. Hot spots fade as the log shows
    them to. The season is allowed for, and the intervals include the variation between years and between lines.

    A defect breaks the rail at the end of its growth interval (P-F interval), unless a test finds it first (Vandoorne,
    2017, section 3.1). The share that broke, at the test intervals of the log, calibrates the mean growth interval. It
    says little of the scatter of growth, the probability of detection and the share that no test can find, which decide
    what another test interval would do. Those that you do not give are carried as uncertain, and narrowed where the log
    was made at more than one interval. ``growth_cov=1, detection_probability=0.7, undetectable_share=0`` is
    Vandoorne's model.

    Parameters
    ----------
    records
        From `read_network`.
    detection_probability
        The probability of detection (POD) of one test, from 0.05 to 1. Like the next three, it is one value, or one
        for each type that you name. Left out, it lies between 0.5 and 0.9.
    growth_interval_mgt
        A growth interval to use in place of the calibrated one: its mean, or its distribution, such as that of a
        `railrel.fracture.FatigueCrack`. It is needed if the log has no breaks, or nothing else.
    growth_cov
        The coefficient of variation of the growth interval, which is Weibull; 1 makes it exponential. Left out, it lies
        between 0.2 and 1.3.
    undetectable_share
        The share of all defects of a type that no test can find. Left out, up to 70 % of its breaks are of that kind.
    earlier_intervals
        The test intervals before the present ones, such as ``[{"until": "2019-12-31", "inspect_every_months": 6}]``,
        or a DataFrame with those columns. An entry may have ``inspect_every_mgt`` in place of the months, and a
        ``line`` or a ``segment_id``, or a list of them, if it did not hold everywhere.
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
    options = {
        "detection_probability": detection_probability,
        "growth_interval_mgt": growth_interval_mgt,
        "growth_cov": growth_cov,
        "undetectable_share": undetectable_share,
    }
    of_logged_types = checked_assumptions(records.types, options)
    earlier = checked_earlier_intervals(earlier_intervals, history)
    defects = history.defects

    # Which types to fit, and at what test intervals their defects were logged.
    fitted_types = pool_rare_types(records.types, defects.kind, kept_apart=named_types(options))
    names = list(fitted_types.members)
    members = list(fitted_types.members.values())
    type_of_defect = fitted_types.of_defect
    present_mgt, interval_caveats = present_intervals(history, type_of_defect)
    testing = Testing(history, present_mgt, earlier)
    interval_mgt = testing.interval_mgt(defects.day, defects.segment)
    seasonal_weight = seasonal_weights(defects, history.window)

    # How soon they break the rail. The types in a pool were not named, so its first stands for them all.
    assumptions = [of_logged_types[indices[0]] for indices in members]
    logged_outcomes = count_outcomes(defects, defects.kind, interval_mgt, seasonal_weight)
    outcomes = pooled(logged_outcomes, members)
    refiling = refiled(logged_outcomes, members, assumptions)
    growths = fit_growth(
        outcomes, refiling, assumptions, intervals_are_assumed=bool(interval_caveats), confidence=confidence
    )
    on_growth = growth_caveats(names, outcomes, refiling, assumptions, growths)

    # What share of them the log holds.
    chance_of_break = np.empty(len(interval_mgt))
    for index, growth in enumerate(growths):
        chance_of_break[type_of_defect == index] = growth.mean.at(interval_mgt[type_of_defect == index])
    only_outcome = completeness.only_outcome_logged(defects, chance_of_break)
    sampled = _SAMPLED_DAYS if earlier else 1
    in_window_mgt = testing.on_days(history.window.start + history.window.days * (np.arange(sampled) + 0.5) / sampled)
    recorded = {
        name: completeness.recorded_share(only_outcome, growth.mean.at(in_window_mgt).mean(axis=1))
        for name, growth in zip(names, growths, strict=True)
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
    for index, name in enumerate(names):
        on_initiation = [*_naming_types({name: clauses[name]}), *silence_caveats, *records.warnings]
        if len(members[index]) > 1:
            on_initiation += fitted_types.caveats
        # A growth interval that the user gave owes nothing to the log's test intervals.
        on_testing = [] if assumptions[index].growth_is_given else [*interval_caveats, *shift_caveats]
        types[name] = DefectFit(
            intensity=intensities[name].fit,
            shape_basis=intensities[name].shape_basis,
            defects=int((type_of_defect == index).sum()),
            breaks=defects.take(type_of_defect == index).breaks,
            **growth_fields(growths[index]),
            _recorded_share=recorded[name],
            _seasonal_weight=float(seasons[index]),
            _initiation_caveats=tuple(on_initiation),
            _growth_caveats=(*on_testing, *on_growth[index], *outcome_caveats),
        )
    return NetworkFit(
        types=types,
        records=records,
        confidence=confidence,
        method="Power-law Poisson process for each type, by maximum likelihood, with each segment's factor from its "
        "own and its neighbours' records; growth and detection from a grid posterior on the outcomes",
        warnings=(
            *fitted_types.caveats,
            *interval_caveats,
            *unused_entries(earlier, history),
            *dict.fromkeys(caveat for of_type in on_growth for caveat in of_type),
            *from_given_distributions(names, assumptions),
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
        _testing=testing,
        _interval_is_assumed=bool(interval_caveats),
        _forecast_caveats=(*outcome_caveats, *_naming_types(clauses), *silence_caveats, *short_log_caveats),
        _options=options | {"earlier_intervals": earlier},
    )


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
