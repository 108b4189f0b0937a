"""Reasons to trust a growth law less on a given crack: above all, that it was tested under other conditions."""

from collections.abc import Iterator, Mapping

import numpy as np

from railrel._core.caveats import Caveat
from railrel.fracture._growth.solver import GrowthSolver
from railrel.fracture._inputs.columns import medians
from railrel.fracture._inputs.limits import Input
from railrel.fracture._loading.laws import ParisLaw

_NOTED_COMPRESSIVE_SHARE = 0.1
"""A lower share would warn of the small reversal beside every wheel, which shortens a life by little."""

_USUAL_TEST_RATIO = 0.1
"""The stress ratio of most published tests."""

_FAR_WITHOUT_CORRECTION = 1.35
"""Of (1 − R₀) / (1 − R), or its inverse. In a steel of the usual γ and m, the rate is then off by about half."""

_FAR_WITH_CORRECTION = 10.0
"""The same for a law that corrects for R: from R₀ = 0, it is R = 0.9. Every correction grows without bound near 1."""

_USUAL_GAMMA = 0.5
"""Serves only to tell the user how much may be at stake."""

_BEYOND_TESTS = 1.25
"""A ΔK within this factor of the tested range passes, or a crack like the specimens themselves would warn."""

_NOTED_SHARE_OF_LIFE = 0.2
"""With less of the life outside the tested range, even a rate that is wrong by half there moves it little."""

_SIZES = 65
"""The sizes at which the median crack's ΔK is compared with the tests'."""


def loading_caveats(solver: GrowthSolver, all_inputs: Mapping[str, Input], law: ParisLaw) -> Iterator[Caveat]:
    """Caveats on the growth law, and on how it meets the spectrum.

    ``all_inputs`` includes the steady stresses and the stress ratio even where the law ignores them, as they still
    decide how much of a cycle is compressive.
    """
    yield from law._source_caveats
    if {"c", "m"} <= solver.random_inputs.keys() and not law.log_c_m_correlation:
        yield Caveat(
            "assumed_value", "c and m are taken as independent, which overstates the scatter; give log_c_m_correlation."
        )
    if solver.group_starts is not None and solver.load_case.has_threshold:
        yield Caveat(
            "numerical_error",
            "The spectrum's classes pass the threshold in groups, which can move a life near the threshold by 2 %.",
        )
    one_crack = medians(all_inputs)
    ratio = solver.load_case.stress_ratio(one_crack)
    if solver.load_case.walker is None:
        yield from _compression_caveats(law, solver.load_case.compressive_share(one_crack))
        yield from _uncorrected_ratio_caveats(law, ratio, m=one_crack["m"].item())
    else:
        yield from _corrected_ratio_caveats(law, ratio)
    if law.test_range_mpa_sqrt_m is not None:
        yield from _intensity_caveats(solver, *law.test_range_mpa_sqrt_m)


def _compression_caveats(law: ParisLaw, share: float) -> Iterator[Caveat]:
    tests_had_compression = law.test_stress_ratio is not None and law.test_stress_ratio < 0
    if share > _NOTED_COMPRESSIVE_SHARE and not tests_had_compression:
        yield Caveat(
            "model_range",
            f"About {100 * share:.0f} % of the stress range is compressive. {type(law).__name__} counts it all, "
            "which is on the safe side; WalkerLaw leaves it out.",
        )


def _uncorrected_ratio_caveats(law: ParisLaw, ratio: float, m: float) -> Iterator[Caveat]:
    """For a law that ignores the stress ratio."""
    tested = _USUAL_TEST_RATIO if law.test_stress_ratio is None else law.test_stress_ratio
    # Compression beyond that of the tests has its own caveat.
    severity = (1 - tested) / (1 - max(ratio, min(tested, 0)))
    opening = f"With the steady stresses, the stress ratio is about {ratio:.2f}, which {type(law).__name__} ignores."
    if severity > _FAR_WITHOUT_CORRECTION:
        if law.test_stress_ratio is None:
            tests = f"If c is from tests near R = {tested:g}, as most are"
            advice = "Use WalkerLaw, or give the law its test_stress_ratio."
        else:
            tests = f"As c is from tests at R = {tested:g}"
            advice = "Use WalkerLaw, or tests at this ratio."
        faster = severity ** (m * (1 - _USUAL_GAMMA))
        yield Caveat(
            "extrapolation",
            f"{opening} {tests}, the life is too long: about {faster:.2g} times, for a γ of {_USUAL_GAMMA:g}. {advice}",
        )
    elif severity < 1 / _FAR_WITHOUT_CORRECTION:
        yield Caveat(
            "extrapolation",
            f"{opening} As c is from tests at R = {tested:g}, the life is too short, which is on the safe side.",
        )


def _corrected_ratio_caveats(law: ParisLaw, ratio: float) -> Iterator[Caveat]:
    """For a law that corrects for the stress ratio."""
    tested = law.test_stress_ratio or 0.0
    severity = (1 - tested) / (1 - max(ratio, 0))
    if not 1 / _FAR_WITH_CORRECTION <= severity <= _FAR_WITH_CORRECTION:
        yield Caveat(
            "extrapolation",
            f"With the steady stresses, the stress ratio is about {ratio:.2f}. That is so far from R = {tested:g} "
            f"that the life rests mostly on the correction in {type(law).__name__}, and not on tests.",
        )


def _intensity_caveats(solver: GrowthSolver, least: float, greatest: float) -> Iterator[Caveat]:
    """For a median crack that spends much of its life at a ΔK which the tests did not reach."""
    values = solver.values({})
    crack = solver.cracks(values, ())
    if not 0 < crack.life_cycles < np.inf:
        return
    sizes_mm = np.geomspace(crack.initial_size_mm, crack.critical_size_mm, _SIZES)
    share_of_life = np.diff(crack.cycles_to(sizes_mm)) / crack.life_cycles
    log_middles = np.log(sizes_mm[:-1] * sizes_mm[1:]) / 2
    delta_k = np.exp(solver.intensity.log_k(log_middles[None], values))[0] * solver.load_case.damaging_range(values)
    outside = (delta_k < least / _BEYOND_TESTS) | (delta_k > greatest * _BEYOND_TESTS)
    share = share_of_life[outside].sum()
    if share > _NOTED_SHARE_OF_LIFE:
        yield Caveat(
            "extrapolation",
            f"The law was tested at a ΔK of {least:.3g} to {greatest:.3g} MPa√m. The median crack grows at "
            f"{delta_k.min():.3g} to {delta_k.max():.3g}, and spends about {100 * share:.0f} % of its life well "
            "outside the tests.",
        )
