"""The steps from a network's records to its fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat, code_of, passed_on
from railrel._core.types import Floats, Ints
from railrel._core.units import MONTHS_PER_YEAR
from railrel._numerics.intervals import normal_deviate
from railrel.lifedata import RecurrentFit
from railrel.network._files.history import History, Segments
from railrel.network._files.records import NetworkRecords
from railrel.network._fit import completeness
from railrel.network._fit.defect_types import pool_rare_types
from railrel.network._fit.forecast import Ages, expected_on_like_track
from railrel.network._fit.growth_interval import Evidence, Growth, count_outcomes, fit_growth, share_breaking
from railrel.network._fit.intensity import USUAL_SHAPE, Exposure, covariates_of, fit_intensity
from railrel.network._fit.result import DefectFit, NetworkFit

_ASSUMED_DETECTION = 0.7
"""Vandoorne (2017, Table 4.1)."""

_ASSUMED_INTERVAL_MONTHS = 12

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

    Returns
    -------
    The fit of each type, for `NetworkModel` and `backtest`. Its ``defects`` serve the other decision models.

    References
    ----------
    Vandoorne, R. (2017). *Stochastic rail life cycle cost maintenance modelling using Monte Carlo simulation.*
    Master's dissertation, University of Pretoria.
    """
    history = checks.instance("records", records, NetworkRecords)._history
    confidence = checks.level("confidence", confidence)
    options = {"detection_probability": detection_probability, "growth_interval_mgt": growth_interval_mgt}
    detections = _by_type(records.types, "detection_probability", detection_probability, at_least=0.05, at_most=1)
    growths_mgt = _by_type(records.types, "growth_interval_mgt", growth_interval_mgt, at_least=1e-3, at_most=1e5)
    defects = history.defects

    # Which types to fit, and at what test intervals their defects were logged.
    named = {name.casefold() for given in options.values() if isinstance(given, Mapping) for name in given}
    fitted_types = pool_rare_types(records.types, defects.kind, kept_apart=named)
    type_of_defect = fitted_types.of_defect
    interval_mgt, interval_caveats = _present_intervals(history.segments)

    # How soon they break the rail. The types in a pool were not named, so its first stands for them all.
    evidence = []
    for index, (name, members) in enumerate(fitted_types.members.items()):
        outcomes = count_outcomes(defects.take(type_of_defect == index), interval_mgt)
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

    # How often they start.
    intensities, clauses = _fit_intensities(history, type_of_defect, recorded, confidence)

    # Signs that the log is incomplete. They bear on every type.
    outcome_caveats = completeness.outcome_caveats(defects, chance_of_break, only_outcome)
    shift_caveats = completeness.shift_in_breaks(history, chance_of_break)
    silence_caveats = completeness.silent_segments(history, _expected_in_window(history, intensities))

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
            intensity=intensities[index],
            defects=int((type_of_defect == index).sum()),
            breaks=int(each.outcomes.broke.sum()),
            growth_interval_mgt=growths[index].mean_mgt,
            growth_interval_mgt_interval=_confidence_interval(growths[index], confidence),
            detection_probability=each.detection_probability,
            _growth=growths[index],
            _recorded_share=recorded[each.name],
            _initiation_caveats=tuple(on_initiation),
            _growth_caveats=(*on_growth, *outcome_caveats),
        )
    return NetworkFit(
        types=types,
        records=records,
        confidence=confidence,
        method="Power-law Poisson process for each type, with a gamma factor for each segment, by maximum likelihood; "
        "growth intervals from the binomial likelihood of the outcomes",
        warnings=(
            *fitted_types.caveats,
            *interval_caveats,
            *growth_caveats,
            *outcome_caveats,
            *_naming_types(clauses),
            *shift_caveats,
            *silence_caveats,
        ),
        _type_of_defect=type_of_defect,
        _present_interval_mgt=interval_mgt,
        _interval_is_assumed=bool(interval_caveats),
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


def _present_intervals(segments: Segments) -> tuple[Floats, list[Caveat]]:
    """Each segment's present test interval in MGT, with a caveat if it is assumed. The reader gives all or none."""
    if not np.isnan(segments.inspect_every_mgt).any():
        return segments.inspect_every_mgt, []
    text = (
        f"No present test interval is given, so one test every {_ASSUMED_INTERVAL_MONTHS} months is assumed. If you "
        "test more often, defects grow faster than this fit says and a plan's test intervals are too long by the "
        "same factor. Give inspect_every_months."
    )
    return segments.mgt_per_year * _ASSUMED_INTERVAL_MONTHS / MONTHS_PER_YEAR, [Caveat("assumed_value", text)]


def _fit_intensities(
    history: History, type_of_defect: Ints, recorded_shares: Mapping[str, Floats], confidence: float
) -> tuple[list[RecurrentFit], dict[str, list[Caveat]]]:
    """The intensity of each type, and by its name the clauses on its doubts."""
    start_mgt = history.age_mgt(history.window.start)
    end_mgt = history.age_mgt(history.window.end)
    defect_ages = history.defect_ages_mgt()
    covariates = covariates_of(history.segments)
    intensities: list[RecurrentFit] = []
    clauses: dict[str, list[Caveat]] = {}
    for index, (name, recorded_share) in enumerate(recorded_shares.items()):
        of_this_type = type_of_defect == index
        # To log a share of a segment's defects is the same as to log all those of that share of its length.
        exposure = Exposure(start_mgt, end_mgt, history.segments.length_km * recorded_share)
        fallback_shape = intensities[0].shape if intensities else USUAL_SHAPE  # That of the commonest type.
        intensity, clauses[name] = fit_intensity(
            history.defects.segment[of_this_type],
            defect_ages[of_this_type],
            exposure,
            covariates,
            fallback_shape,
            confidence,
        )
        intensities.append(intensity)
    return intensities, clauses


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


def _expected_in_window(history: History, intensities: Sequence[RecurrentFit]) -> Floats:
    """The defects of all types that track like each segment would have logged."""
    window = history.window
    ages = Ages(history.age_mgt(window.start)[:, None], history.age_mgt(window.end)[:, None])
    by_type = [expected_on_like_track(intensity, ages).ravel() for intensity in intensities]
    return np.asarray(np.sum(by_type, axis=0))
