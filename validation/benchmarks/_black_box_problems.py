"""Synthetic limit states on which the surrogate of `verify` was not developed. Do not tune it on them.

Each is a plain function of standard normal variables, unless it says otherwise. Its probability is a closed form or a
quadrature, or else comes from 20 million samples drawn here with NumPy.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from railrel.distributions import Gumbel, LogNormal, Normal, Uniform, Weibull
from railrel.reliability import Problem


class BlackBox(NamedTuple):
    """``g`` takes the variables as one array, with a row for each. ``pf`` is called for the exact probability."""

    g: Callable
    variables: list
    pf: Callable[[], float]

    def problem(self):
        """As a function that takes one point at a time."""
        variables = {f"x{i}": variable for i, variable in enumerate(self.variables)}
        return Problem(
            lambda **x: float(self.g(np.array([x[name] for name in variables]))), variables, vectorized=False
        )


def tail(beta):
    return special.ndtr(-np.asarray(beta, dtype=float))


def _mean(f):
    """Of f over a standard normal variable."""
    u = np.linspace(-10, 10, 400_001)
    return float(np.mean(f(u) * stats.norm.pdf(u)) * 20)


def _standard(n, g, pf):
    """A problem in n variables, turned so that no axis is special."""
    turn = np.linalg.qr(np.random.default_rng(100 + n).standard_normal((n, n)))[0]
    return BlackBox(lambda x: g(turn @ x), [Normal(mean=0, std=1)] * n, lambda: float(pf))


def _sampled(g, variables):
    def pf():
        rng = np.random.default_rng(1)
        blocks = (np.array([x.from_standard_normal(rng.standard_normal(10**6)) for x in variables]) for _ in range(20))
        return float(np.mean([np.mean(g(x) <= 0) for x in blocks]))

    return BlackBox(g, variables, functools.cache(pf))


def _either(*betas):
    return 1 - np.prod(1 - tail(betas))


def _scatter(x):
    """Like a solver's: the same at the same point, and standard normal from one point to the next."""
    return np.random.default_rng(np.frombuffer(x.tobytes(), dtype=np.uint32)).standard_normal()


def _oscillator(x):
    mass, first, second, yield_displacement, force, duration = x
    frequency = np.sqrt((first + second) / mass)
    return 3 * yield_displacement - np.abs(2 * force / (mass * frequency**2) * np.sin(frequency * duration / 2))


def _rail_foot(x):
    strength, load, modulus, residual, thermal = x
    length = (4 * 6.4e12 / modulus) ** 0.25
    return strength - 1000 * load * length / 4 / 375e3 - residual - thermal


def _borehole(x):
    radius, reach, upper, upper_head, lower, lower_head, length, conductivity = x
    log_ratio = np.log(reach / radius)
    resistance = log_ratio * (1 + 2 * length * upper / (log_ratio * radius**2 * conductivity) + upper / lower)
    return 225 - 2 * math.pi * upper * (upper_head - lower_head) / resistance


def _buckling(x):
    modulus, thickness, width, length, load = x
    return math.pi**2 * modulus * width * thickness**3 / 12 / length**2 / load - 1


def _logs(*means, cov):
    return [LogNormal(mean=mean, cov=cov) for mean in means]


_LOG_STD = math.sqrt(math.log1p(0.25**2))

UNSEEN = {
    # Smooth.
    "oscillator": _sampled(
        _oscillator,
        [Normal(mean=m, std=s) for m, s in ((1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05), (0.75, 0.15), (1, 0.2))],
    ),
    "rail foot": _sampled(
        _rail_foot,
        [
            Weibull(shape=18, scale=480),
            Gumbel(mean=130, std=25),
            LogNormal(mean=30, cov=0.4),
            Normal(mean=140, std=25),
            Uniform(0, 100),
        ],
    ),
    "borehole": _sampled(
        _borehole,
        [
            Uniform(*ends)
            for ends in (
                (0.05, 0.15),
                (100, 50_000),
                (63_070, 115_600),
                (990, 1110),
                (63.1, 116),
                (700, 820),
                (1120, 1680),
                (9855, 12_045),
            )
        ],
    ),
    "buckling": _sampled(_buckling, [*_logs(210e3, 20, 100, 2000, cov=0.05), Gumbel(mean=15e3, std=3e3)]),
    "saddle": _standard(4, lambda u: 3.4 - u[0] - 0.12 * u[1] ** 2, _mean(lambda v: tail(3.4 - 0.12 * v**2))),
    "cubic": _standard(3, lambda u: 3.2 - u[0] + 0.06 * u[1] ** 3, _mean(lambda v: tail(3.2 + 0.06 * v**3))),
    "wave": _standard(5, lambda u: 3.5 - u[0] + np.sin(1.5 * u[1]), _mean(lambda v: tail(3.5 + np.sin(1.5 * v)))),
    "one variable": _standard(1, lambda u: 30 - np.exp(u[0]), tail(math.log(30))),
    "common failure": _standard(3, lambda u: 2 - u @ u, stats.chi2.sf(2, 3)),
    # Very small probabilities.
    "1e-9, curved": _standard(6, lambda u: 6 - u[0] + 0.1 * u[1] ** 2, _mean(lambda v: tail(6 + 0.1 * v**2))),
    "1e-12, plane": _standard(3, lambda u: 7 - u[0], tail(7)),
    "product of ten": BlackBox(
        lambda x: 30 - x.prod(axis=0),
        _logs(*[1] * 10, cov=0.25),
        lambda: float(tail((math.log(30) + 5 * _LOG_STD**2) / (_LOG_STD * 10**0.5))),
    ),
    # Several failure regions, and kinks.
    "two sides": _standard(4, lambda u: 3.6 - abs(u[0] - 0.1), tail(3.7) + tail(3.5)),
    "three modes": _standard(3, lambda u: min(3.2 - u[0], 3.3 - u[1], 3.4 - u[2]), _either(3.2, 3.3, 3.4)),
    "two modes in 8": _standard(8, lambda u: min(3.3 - u[0], 3.4 - u[1]), _either(3.3, 3.4)),
    "modes in other units": _standard(3, lambda u: min(3.8 - u[0], 200 * (3.3 - u[1])), _either(3.8, 3.3)),
    "modes in other units, 7": _standard(7, lambda u: min(3.6 - u[0], 50 * (3.4 - u[1])), _either(3.6, 3.4)),
    "both must fail": _standard(4, lambda u: max(2 - u[0], 2.2 - u[1]), tail(2) * tail(2.2)),
    "yield kink": _standard(5, lambda u: min(4 - u[0], 3 * (3.4 - u[0])), tail(3.4)),
    "island": _standard(
        2, lambda u: min(4.2 - u[0], np.hypot(u[0] + 2, u[1] - 2.4) - 0.8), tail(4.2) + stats.ncx2.cdf(0.64, 2, 9.76)
    ),
    # Steps, noise and rounding.
    "step": _standard(3, lambda u: 3.6 - u[0] - 0.8 * (u[1] > 1), tail(1) * tail(2.8) + tail(-1) * tail(3.6)),
    "three digits": _standard(4, lambda u: 300 - float(f"{200 + 30 * u[0]:.3g}"), tail(99.5 / 30)),
    "coarse steps": _standard(2, lambda u: math.ceil(4 * (3.1 - u[0])), tail(3.1)),
    "slight noise": _standard(5, lambda u: 3.3 - u[0] + 0.01 * _scatter(u), tail(3.3 / math.hypot(1, 0.01))),
    "strong noise": _standard(3, lambda u: 3.1 - u[0] + 0.15 * _scatter(u), tail(3.1 / math.hypot(1, 0.15))),
    "undefined in failure": _standard(3, lambda u: math.sqrt(4 - u[0]) - 1, tail(3)),
    # Many variables.
    "curved, 15": _standard(15, lambda u: 3.5 - u[0] - 0.08 * u[1] ** 2, _mean(lambda v: tail(3.5 - 0.08 * v**2))),
    "plane, 40": _standard(40, lambda u: 3.7 - u[0], tail(3.7)),
    "two modes in 25": _standard(25, lambda u: min(3.3 - u[0], 3.4 - u[1]), _either(3.3, 3.4)),
}
