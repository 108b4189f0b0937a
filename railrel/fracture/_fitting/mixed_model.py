"""One exponent for all cracks, a random rate for each, and an error in every size: a nonlinear mixed model.

Crack i has the rate ln vᵢ = μ + τ zᵢ, with zᵢ standard normal. Each measured x = ln(size) is the true one on its
path, as `paths` gives it, plus a normal error of standard deviation σ. A rough size can make a crack look fast or
slow, so the scatter of the cracks' own rates would overstate τ. The likelihood keeps the two apart:

    L = Π ∫∫ σ^−nᵢ exp(−Σ (measured x − true x)² / 2σ²) p(x₁) φ(z) dx₁ dz.

The true first size x₁ is normal too, with the mean of the measured ones and their variance less σ². Were each crack
free to start anywhere, m would come out too large: by 0.5 and more at errors of 10 to 15 %. The density p(x₁) acts as
one more reading of the first size, so it is merged with the real one, which then weighs more than the rest.

The integral over x₁ is Laplace's. It is taken over the last size, with the Jacobian, and paths are followed backward
from there, since going forward a trial path may run off to infinity. The integral over z is found by Gauss-Hermite
quadrature about each crack's own peak.

References
----------
Lu, C. J. and Meeker, W. Q. (1993). Using degradation measures to estimate a time-to-failure distribution.
*Technometrics* 35, 161–174.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from railrel._core.types import Floats
from railrel.errors import ConvergenceError, InputError
from railrel.fracture._fitting.paths import GREATEST_M, LEAST_M, TYPICAL_M, Estimate, Paths, Population

_NODES, _WEIGHTS = special.roots_hermitenorm(9)

_PEAK_STEPS = 12
"""Toward each crack's peak. A fixed number keeps L smooth, and the quadrature forgives a peak that is a little off."""

_SIZE_STEPS = 2
"""Toward the best last size at each node, from that at the peak. The residuals are nearly linear in it."""

_FEWEST_FOR_FIRST_SIZES = 5
"""Fewer cracks say too little of the first sizes, whose variance is then taken as the next figure."""

_VAGUE_VARIANCE = 100.0

_LEAST_SHARE_OF_ERROR = 0.25
"""The variance of the true first sizes is at least this share of σ², as the measured ones may vary by less than σ."""

_LEAST_SIZING_ERROR = 1e-4
"""Exact sizes would make L infinite."""

_LARGEST_SCATTER = 3.0
"""Of ln v. It is a factor of 20 for one standard deviation."""

_DIFFERENCE_STEP = 1e-4
"""For derivatives: large beside the ripple that interpolation leaves in L, and small beside any standard error."""

_LEFT_TO_GAIN = 0.02
"""In ln L, at an accepted maximum. That is within a fifth of a standard error of the true one."""


class _Parameters(NamedTuple):
    log_rate: float
    """μ."""
    log_rate_std: float
    """τ. L is even in it, so zero is no edge."""
    m: float
    log_sigma: float
    """ln σ."""


class _Residuals(NamedTuple):
    """At each reading, along the last axis, and each times the root of that reading's weight."""

    true_size: Floats
    """x on the path. It alone is not weighted."""
    value: Floats
    by_last_size: Floats
    """The derivative of the true x by the true last x."""
    by_z: Floats


class _Cracks:
    """The cracks at given values of the parameters. Arrays of z and of the last size end in an axis of cracks."""

    def __init__(self, paths: Paths, parameters: _Parameters) -> None:
        self.readings = paths.readings
        self.tau = parameters.log_rate_std
        self.variance = math.exp(2 * parameters.log_sigma)
        self.damage = paths.damage_function(parameters.m)
        self.median_log_speed = parameters.log_rate + paths.log_drive(parameters.m)

        first = self.readings.first
        first_sizes = self.readings.log_size[first]
        first_variance = _VAGUE_VARIANCE
        if len(first) >= _FEWEST_FOR_FIRST_SIZES:
            first_variance = max(first_sizes.var() - self.variance, _LEAST_SHARE_OF_ERROR * self.variance)
        extra_weight = self.variance / first_variance
        from_mean = first_sizes - first_sizes.mean()
        self.target = self.readings.log_size.copy()
        self.target[first] -= from_mean * extra_weight / (1 + extra_weight)
        self.root_weight = np.ones(len(self.target))
        self.root_weight[first] = math.sqrt(1 + extra_weight)
        # What merging leaves of p(x₁) and the first reading's density, beside the term for the merged reading.
        self.log_remainder = -(from_mean**2 / (first_variance + self.variance) + math.log(first_variance)) / 2

    def residuals(self, z: Floats, last_size: Floats) -> _Residuals:
        """Measured less true x."""
        crack = self.readings.crack
        cycles_before_last = self.readings.cycles[self.readings.last][crack] - self.readings.cycles
        damage_to_come = np.exp(self.median_log_speed + self.tau * z)[..., crack] * cycles_before_last
        x = self.damage.log_size(self.damage.at(last_size)[..., crack] - damage_to_come)
        slope = self.damage.slope(x)
        return _Residuals(
            true_size=x,
            value=self.root_weight * (self.target - x),
            by_last_size=self.root_weight * self.damage.slope(last_size)[..., crack] / slope,
            by_z=-self.tau * self.root_weight * np.minimum(damage_to_come / slope, np.ptp(self.damage.x)),
        )

    def peak(self) -> tuple[Floats, Floats, Floats]:
        """The likeliest z and last size of each crack by Gauss-Newton steps, and the width of the peak in z."""
        summed = self.readings.summed
        z = np.zeros(len(self.readings.names))
        last_size = self.readings.log_size[self.readings.last]
        longest_step = 1 / max(abs(self.tau), 1e-9)  # A factor of e in the rate.
        for _ in range(_PEAK_STEPS):
            r = self.residuals(z, last_size)
            size_curvature = summed(r.by_last_size**2)
            size_step = summed(r.by_last_size * r.value) / size_curvature
            size_per_z = summed(r.by_last_size * r.by_z) / size_curvature
            by_z_alone = r.by_z - size_per_z[self.readings.crack] * r.by_last_size
            pull = summed(by_z_alone * r.value) / self.variance
            # A crack that seems to shrink has more curvature than Gauss-Newton sees, and its steps would overshoot.
            curvature = 1 + summed(by_z_alone**2) / self.variance + np.maximum(-self.tau * pull, 0)
            z_step = np.clip((pull - z) / curvature, -longest_step, longest_step)
            z = z + z_step
            last_size = last_size + np.clip(size_step - size_per_z * z_step, -0.5, 0.5)
        return z, last_size, 1 / np.sqrt(curvature)

    def log_likelihood(self) -> float:
        """ln L, less a constant."""
        summed = self.readings.summed
        peak_z, last_size, width = self.peak()
        z = peak_z + width * _NODES[:, None]
        for _ in range(_SIZE_STEPS):
            r = self.residuals(z, last_size)
            size_step = summed(r.by_last_size * r.value) / summed(r.by_last_size**2)
            last_size = last_size + np.clip(size_step, -0.5, 0.5)
        r = self.residuals(z, last_size)
        first = self.readings.first
        jacobian = r.by_last_size[:, first] / self.root_weight[first]
        over_first_size = np.log(jacobian / np.sqrt(summed(r.by_last_size**2))) - summed(r.value**2) / (
            2 * self.variance
        )
        log_terms = (np.log(_WEIGHTS) + _NODES**2 / 2)[:, None] - z**2 / 2 + over_first_size
        log_integrals = np.logaddexp.reduce(log_terms, axis=0) + np.log(width) + self.log_remainder
        return float(np.sum(log_integrals - (self.readings.counts - 1) * math.log(self.variance) / 2))


def fit_mixed_model(paths: Paths, confidence: float, *, m: float | None, log_size_std: float | None) -> Population:
    """The maximum of the likelihood, with Wald's intervals. The exponent and the sizing error may be given."""
    count = len(paths.readings.names)
    start = np.array(_start(paths, m, log_size_std))
    is_free = np.array([True, count > 1, m is None, log_size_std is None])
    bounds = np.array(
        [(-60, 0), (-_LARGEST_SCATTER, _LARGEST_SCATTER), (LEAST_M, GREATEST_M), (math.log(_LEAST_SIZING_ERROR), 0)]
    )

    def parameters(free: Floats) -> _Parameters:
        values = start.copy()
        values[is_free] = free
        return _Parameters(*values.tolist())

    def loss(free: Floats) -> float:
        return -_Cracks(paths, parameters(free)).log_likelihood()

    free, free_errors = _minimum(loss, start[is_free], bounds[is_free])
    best = parameters(free)
    if not LEAST_M + _DIFFERENCE_STEP < best.m < GREATEST_M - _DIFFERENCE_STEP:
        raise ConvergenceError(
            f"these sizes fix no exponent between {LEAST_M:g} and {GREATEST_M:g}; give m, from laboratory tests. "
            "Check first that the sizes are in mm, and measured as the geometry defines them"
        )
    errors = np.zeros(len(start))
    errors[is_free] = free_errors
    cracks = _Cracks(paths, best)
    z, last_size, _ = cracks.peak()
    fitted = cracks.residuals(z, last_size).true_size

    # As in any sample, estimating the mean takes one degree of freedom from the scatter.
    freedom = max(count - 1, 1)
    widening = math.sqrt(count / freedom)
    margin = _Parameters(*(special.stdtrit(freedom, (1 + confidence) / 2) * widening * errors).tolist())
    within = _Parameters(*(special.stdtrit(max(paths.readings.spare, freedom), (1 + confidence) / 2) * errors).tolist())
    tau = widening * abs(best.log_rate_std)
    return Population(
        log_reference=paths.log_reference,
        log_rate=_about(best.log_rate, margin.log_rate if count > 1 else within.log_rate),
        log_rate_std=Estimate(tau, max(tau - margin.log_rate_std, 0), tau + margin.log_rate_std),
        m=_about(best.m, within.m),
        m_std=0.0,
        log_size_std=Estimate(*np.exp(np.minimum(_about(best.log_sigma, within.log_sigma), 0)).tolist()),
        log_rate_by_crack=best.log_rate + best.log_rate_std * z,
        m_by_crack=np.full(count, best.m),
        fitted_log_size=fitted,
        reading_errors=paths.readings.log_size - fitted,
        method="Maximum likelihood, with one exponent, a lognormal rate for each crack and a lognormal sizing error",
    )


def _about(value: float, margin: float) -> Estimate:
    return Estimate(value, value - margin, value + margin)


def _start(paths: Paths, m: float | None, log_size_std: float | None) -> _Parameters:
    """The rate of the cracks from first to last reading, and a sizing error larger than most."""
    readings = paths.readings
    m = m or TYPICAL_M
    psi = paths.damage_function(m).at(readings.log_size)
    cycles = readings.cycles[readings.last] - readings.cycles[readings.first]
    rates = (psi[readings.last] - psi[readings.first]) / (cycles * np.exp(paths.log_drive(m)))
    if np.median(rates) <= 0:
        raise InputError(
            "most of these cracks are no larger at their last reading than at their first, so they show no rate of "
            "growth; check the order of the arguments, which is specimen, cycles, size_mm"
        )
    return _Parameters(
        log_rate=math.log(np.median(rates)),
        log_rate_std=0.3 if len(rates) > 1 else 0.0,
        m=m,
        log_sigma=math.log(max(log_size_std or 0.1, _LEAST_SIZING_ERROR)),
    )


def _minimum(loss: Callable[[Floats], float], start: Floats, bounds: Floats) -> tuple[Floats, Floats]:
    """Where −ln L is least, and the standard errors there. A variable that ends on a bound has an error of 0."""
    x = start
    for method, options in (("L-BFGS-B", {"eps": _DIFFERENCE_STEP / 100}), ("Nelder-Mead", {"xatol": 1e-6})):
        # The second method is slower, but copes with the narrow valleys that nearly exact sizes make.
        x = optimize.minimize(loss, x, method=method, bounds=bounds, options=options).x
        inside = (x > bounds[:, 0] + _DIFFERENCE_STEP) & (x < bounds[:, 1] - _DIFFERENCE_STEP)
        gradient, information = _derivatives(loss, x, _DIFFERENCE_STEP * np.eye(len(x))[inside])
        if inside.any() and np.linalg.eigvalsh(information).min() > 0:
            covariance = np.linalg.inv(information)
            if gradient @ covariance @ gradient / 2 < _LEFT_TO_GAIN:
                errors = np.zeros(len(x))
                errors[inside] = np.sqrt(np.diag(covariance))
                return x, errors
    raise ConvergenceError(
        "these sizes do not fix a growth law; give m or sizing_cov, or add cracks that were followed for longer"
    )


def _derivatives(loss: Callable[[Floats], float], x: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """The gradient and the Hessian along the given steps, by central differences."""
    center = loss(x)
    ahead = np.array([loss(x + step) for step in steps])
    behind = np.array([loss(x - step) for step in steps])
    along = ahead + behind - 2 * center
    hessian = np.diag(along)
    for i, j in zip(*np.triu_indices(len(steps), 1), strict=True):
        both = loss(x + steps[i] + steps[j]) + loss(x - steps[i] - steps[j]) - 2 * center
        hessian[i, j] = hessian[j, i] = (both - along[i] - along[j]) / 2
    return (ahead - behind) / (2 * _DIFFERENCE_STEP), hessian / _DIFFERENCE_STEP**2
