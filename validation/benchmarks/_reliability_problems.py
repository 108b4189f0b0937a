"""Reliability problems with known answers, for the validation and the accuracy benchmark.

No answer here comes from railrel. Each is a closed form, a quadrature or a convolution, and each distance that has
no closed form comes from SciPy's constrained minimiser or from a fine scan of rays.
"""

import functools
import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import integrate, optimize, signal, special, stats

from railrel.distributions import Exponential, Gumbel, LogNormal, Normal, Uniform, Weibull
from railrel.reliability import Problem

DATA = Path(__file__).parents[1] / "data"
STANDARD = Normal(mean=0, std=1)
tail, pdf = (lambda x: special.ndtr(-x)), (lambda x: np.exp(-x * x / 2) / math.sqrt(2 * math.pi))


def _piecewise(*pairs):
    return next(value for value, holds in pairs if holds)


_MATH = {name: getattr(math, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tanh", "pi")}
_MATH |= {"Min": min, "Max": max, "Abs": abs, "Piecewise": _piecewise, "sign": lambda x: (x > 0) - (x < 0)}


def as_function(formula, names):
    """One of this file's own formulas as a plain Python function, which takes no arrays."""
    return eval(f"lambda {', '.join(names)}: float({formula})", dict(_MATH))  # noqa: S307


@dataclass(frozen=True)
class Known:
    """A problem with its nearest design point's signed distance and its exact failure probability."""

    formula: str
    variables: dict
    beta: float
    pf: float
    correlation: object = None

    def problem(self, kind="formula"):
        if kind == "formula":
            return Problem(self.formula, self.variables, self.correlation)
        return Problem(as_function(self.formula, self.variables), self.variables, self.correlation)


def variables_from(records):
    """The variables of a problem in a data file."""
    kinds = {"normal": Normal, "lognormal": LogNormal, "gumbel_max": Gumbel}

    def build(record):
        if record["distribution"] == "uniform":
            return Uniform(record["lower"], record["upper"])
        if record["distribution"] == "exponential":
            return Exponential(mean=record["mean"])
        return kinds[record["distribution"]](mean=record["mean"], std=record["std"])

    return {record["name"]: build(record) for record in records}


PUBLIC = {
    p["name"]: Known(p["limit_state"], variables_from(p["variables"]), p["beta_nearest"], p["pf"])
    for p in json.loads((DATA / "reliability-benchmarks.json").read_text())
}

FURTHER: dict[str, Callable[[], Known]] = {}
"""More public problems, and synthetic ones. Each is built on first use."""


def _known(name, *arguments):
    def register(build):
        FURTHER[name] = functools.cache(lambda: build(*arguments))
        return build

    return register


def _many(count, variable=STANDARD):
    return {f"x{i}": variable for i in range(1, count + 1)}


def _sum(term, count, first=1):
    return "(" + " + ".join(term.format(f"x{i}") for i in range(first, count + 1)) + ")"


def _linear(weights):
    return "(" + " + ".join(f"{w:.10f}*x{i}" for i, w in enumerate(weights, start=1)) + ")"


def _rotation(count):
    return np.linalg.qr(np.random.default_rng(count).standard_normal((count, count)))[0]


def _mean(f, low=-10.0, high=10.0):
    """The integral of f against the standard normal density."""
    u = np.linspace(low, high, 40_001)
    return float(integrate.simpson(f(u) * pdf(u), x=u))


def _least(f, low, high):
    return float(np.nanmin(f(np.linspace(low, high, 200_001))))


def _planar(formula, g, variables=None):
    """A problem in two variables, solved on a fine polar grid. ``g`` takes the standard normal values."""
    angles, radii = (np.arange(6000) + 0.5) * math.pi / 3000, np.linspace(0, 8, 201)
    c, s = np.cos(angles), np.sin(angles)
    failed = g(np.outer(c, radii), np.outer(s, radii)) <= 0
    ray, step = np.nonzero(failed[:, 1:] != failed[:, :-1])
    low, high, entering = radii[step], radii[step + 1], failed[ray, step + 1]
    for _ in range(30):
        middle = (low + high) / 2
        past = (g(c[ray] * middle, s[ray] * middle) <= 0) == entering
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    pf = failed[0, 0] + np.sum(np.where(entering, 1, -1) * np.exp(-(high**2) / 2)) / len(angles)
    return Known(formula, variables or _many(2), (-1 if failed[0, 0] else 1) * high.min(), pf)


def _nearest(constraints, start):
    conditions = [{"type": "ineq", "fun": lambda u, g=g: -g(u)} for g in constraints]
    found = optimize.minimize(lambda u: u @ u, start, constraints=conditions, method="SLSQP", tol=1e-10)
    assert found.success
    return math.sqrt(found.fun)


def _sobol_mean(f, dimension):
    return float(f(special.ndtri(stats.qmc.Sobol(dimension, seed=1).random(2**16)).T).mean())


# Further problems of the set that TNO collected for its black-box reliability challenge.


@_known("RP14")
def _rp14():
    load = stats.gumbel_r(1500 - np.euler_gamma * 350 * 6**0.5 / math.pi, 350 * 6**0.5 / math.pi)

    def capacity(u):  # The x3 at which g is zero.
        moment = (70 + 10 * special.ndtr(u[0])) * math.pi * (39 + 0.1 * u[1]) ** 3 / 32
        return 4 * np.sqrt(np.maximum(moment**2 - (250_000 + 35_000 * u[3]) ** 2, 0)) / (400 + 0.1 * u[2])

    variables = {"x1": Uniform(70, 80), "x2": Normal(mean=39, std=0.1), "x3": Gumbel(mean=1500, std=350)}
    variables |= {"x4": Normal(mean=400, std=0.1), "x5": Normal(mean=250_000, std=35_000)}
    beta = _nearest([lambda u: (capacity(u) - load.isf(tail(u[4]))) / 1000], np.ones(5))
    pf = _sobol_mean(lambda u: load.sf(capacity([*u[:3], u[3] + 1])) * np.exp(-u[3] - 0.5), 4)
    return Known("x1 - 32/(pi*x2**3)*sqrt(x3**2*x4**2/16 + x5**2)", variables, beta, pf)


@_known("RP24")
def _rp24():
    return _planar(
        "2.5 - 0.2357*(x1 - x2) + 0.00463*(x1 + x2 - 20)**4",
        lambda a, b: 2.5 - 0.2357 * 3 * (a - b) + 0.00463 * 81 * ((a + b) ** 2) ** 2,
        _many(2, Normal(mean=10, std=3)),
    )


@_known("RP28")
def _rp28():
    variables = {"x1": Normal(mean=78064, std=11710), "x2": Normal(mean=0.0104, std=0.00156)}
    return _planar("x1*x2 - 146.14", lambda a, b: (78064 + 11710 * a) * (0.0104 + 0.00156 * b) - 146.14, variables)


@_known("RP35")
def _rp35():
    return _planar(
        "Min(2 - x2 + exp(-0.1*x1**2) + (0.2*x1)**4, 4.5 - x1*x2)",
        lambda a, b: np.minimum(2 - b + np.exp(-0.1 * a * a) + (0.04 * a * a) ** 2, 4.5 - a * b),
    )


@_known("RP38")
def _rp38():
    means = np.array([350, 50.8, 3.81, 173, 9.38, 33.1, 0.036])

    def largest_x1(u):  # In standard normal units.
        x2, x3, x4, x5, x6, x7 = (mean * (1 + 0.1 * v) for mean, v in zip(means[1:], u, strict=False))
        shape = (x4**2 - 4 * x5 * x6 * x7**2 + x4 * (x6 + 4 * x5 + 2 * x6 * x7)) / (x4 * x5 * (x4 + x6 + 2 * x6 * x7))
        return (15.59e4 / (x2**3 / (2 * x3**3) * shape) - 350) / 35

    formula = (
        "15.59e4 - x1*x2**3/(2*x3**3)*(x4**2 - 4*x5*x6*x7**2 + x4*(x6 + 4*x5 + 2*x6*x7))/(x4*x5*(x4 + x6 + 2*x6*x7))"
    )
    variables = {f"x{i}": Normal(mean=mean, cov=0.1) for i, mean in enumerate(means, start=1)}
    beta = _nearest([lambda u: largest_x1(u) - u[6]], np.zeros(7))
    return Known(formula, variables, beta, _sobol_mean(lambda u: tail(largest_x1(u)), 6))


@_known("RP55")
def _rp55():
    def g(a, b):
        d = 2 * np.abs(special.ndtr(a) - special.ndtr(b))
        return np.minimum(0.2 + 0.6 * (d * d) ** 2 - d / 2**0.5, 5 / 2**0.5 - 2.2 - d)

    formula = (
        "Min(0.2 + 0.6*(x1 - x2)**4 - (x1 - x2)/sqrt(2), 0.2 + 0.6*(x1 - x2)**4 + (x1 - x2)/sqrt(2), "
        "x1 - x2 + 5/sqrt(2) - 2.2, x2 - x1 + 5/sqrt(2) - 2.2)"
    )
    return _planar(formula, g, _many(2, Uniform(-1, 1)))


@_known("RP60")
def _rp60():
    means, covs = [2200, 2100, 2300, 2000, 1200], np.array([0.1, 0.1, 0.1, 0.1, 0.4])
    sigma = np.sqrt(np.log1p(covs**2))
    mu = np.log(means) - sigma**2 / 2

    def given_load(u):
        (p1, p2, p3, p4), (_, h2, h3, h4) = (
            [special.ndtr((mu[4] + sigma[4] * u - shift - mu[i]) / sigma[i]) for i in range(4)]
            for shift in (0, math.log(2))
        )
        # All of: x4 below the load; x2 or x3 below it; and one of the three below half of it.
        without_half = (p4 - h4) * ((1 - h2) * (1 - h3) - (1 - p2) * (1 - p3))
        return 1 - (1 - p1) * (1 - (p4 * (1 - (1 - p2) * (1 - p3)) - without_half))

    formula = "Min(x1 - x5, Max(Min(x2 - x5/2, x3 - x5/2, x4 - x5/2), Max(x4 - x5, Min(x2 - x5, x3 - x5))))"
    variables = {f"x{i + 1}": LogNormal(mean=means[i], cov=covs[i]) for i in range(5)}
    return Known(formula, variables, (mu[0] - mu[4]) / math.hypot(sigma[0], sigma[4]), _mean(given_load))


@_known("RP63")
def _rp63():
    pf = _mean(lambda u: stats.chi2.cdf(10 * (u + 4.5), 99))
    return Known(f"0.1*{_sum('{}**2', 100, 2)} - 4.5 - x1", _many(100), -4.5, pf)


@_known("RP77")
def _rp77():
    variables = {"x1": Normal(mean=10, std=0.5), "x2": STANDARD, "x3": Normal(mean=4, std=1)}
    pf = _mean(lambda u: tail((6 - u) / 1.25**0.5), high=1) + _mean(lambda u: tail(4 + u), low=1)
    return Known("Piecewise((x1 - x2 - x3, x3 <= 5), (x3 - x2, True))", variables, 21**0.5, pf)


@_known("RP89")
def _rp89():
    return _planar("Min(8 - x1**2 - x2, 6 - x1/5 - x2)", lambda a, b: np.minimum(8 - a * a - b, 6 - a / 5 - b))


@_known("RP107")
def _rp107():
    return Known(f"5*sqrt(10) - {_sum('{}', 10)}", _many(10), 5, tail(5))


@_known("RP111")
def _rp111():
    return Known("12.5 - Abs(x1*x2)", _many(2), 5, 4 * _mean(lambda u: tail(12.5 / u), low=0.1))


# Synthetic problems.


@_known("plane, 100 variables", 100, 5.2)
@_known("plane, failed median", 30, -2.5)
def _plane(n, beta):
    return Known(f"{beta} - {_linear(_rotation(n)[0])}", _many(n), beta, tail(beta))


@_known("sphere, 2 variables", 2, 2)
@_known("sphere, 10 variables", 10, 10)
@_known("sphere, 100 variables", 100, 100)
@_known("cylinder, 8 of 60 variables", 8, 60)
def _sphere(used, n):
    square = float(stats.chi2.isf(1e-7, used))
    return Known(f"{square} - {_sum('{}**2', used)}", _many(n), square**0.5, 1e-7)


@_known("inside a sphere, 20 variables")
def _inside():
    square = float(stats.chi2.ppf(1e-6, 20))
    return Known(f"{_sum('{}**2', 20)} - {square}", _many(20), -(square**0.5), 1e-6)


@_known("convex paraboloid, 50 variables", 50, 3.0, 0.05)
@_known("concave paraboloid, 100 variables", 100, 8.0, -0.03)
@_known("ring of design points, 10 variables", 10, 9.0, -0.2)
@_known("needle, 5 variables", 5, 3.0, 5.0)
def _paraboloid(n, apex, bend):
    square = np.linspace(0, 600, 300_001)
    pf = integrate.simpson(stats.chi2.pdf(square, n - 1) * tail(apex + bend * square), x=square)
    beta = _least(lambda s: np.sqrt(s + (apex + bend * s) ** 2), 0, 100)
    return Known(f"{apex} - x1 + {bend}*{_sum('{}**2', n, 2)}", _many(n), beta, pf)


@_known("hidden saddle, 40 variables")
def _saddle():
    a, b = _rotation(40)[:2]
    beta = _least(lambda v: np.hypot(v, 5.5 - 0.15 * v * v), 0, 6)
    return Known(
        f"5.5 - {_linear(a)} - 0.15*{_linear(b)}**2", _many(40), beta, _mean(lambda v: tail(5.5 - 0.15 * v * v))
    )


@_known("200 design points")
def _box():
    formula = "6 - Max(" + ", ".join(f"Abs(x{i})" for i in range(1, 101)) + ")"
    return Known(formula, _many(100), 6, -math.expm1(100 * math.log1p(-2 * tail(6))))


@_known("series of unlike scales, 8 in 30 variables", 8, 30, 3)
@_known("series of 40 in 40 variables", 40, 40, 0)
def _series(count, n, decades):
    rng = np.random.default_rng(count)
    betas, scales = rng.uniform(5, 5.4, count).round(3), 10.0 ** rng.integers(-decades, decades + 1, count)
    branches = [f"{s}*({b} - {_linear(a)})" for s, b, a in zip(scales, betas, _rotation(n), strict=False)]
    return Known(f"Min({', '.join(branches)})", _many(n), betas.min(), -math.expm1(np.log1p(-tail(betas)).sum()))


@_known("parallel of 3 in 50 variables", 3, 50, 2.5)
@_known("parallel of 10 in 10 variables", 10, 10, 0.8)
def _parallel(count, n, beta):
    branches = [f"{10.0 ** (i % 3)}*({beta} - {_linear(a)})" for i, a in enumerate(_rotation(n)[:count])]
    return Known(f"Max({', '.join(branches)})", _many(n), beta * count**0.5, tail(beta) ** count)


@_known("parallel of 20 with a common load")
def _common_load():
    formula = "Max(" + ", ".join(f"4 + x{i} - x21" for i in range(1, 21)) + ")"
    return Known(formula, _many(21), 4 / 1.05**0.5, _mean(lambda s: special.ndtr(s - 4) ** 20))


@_known("series of parallel pairs")
def _pairs():
    betas = np.array([3.4, 3.3, 3.5, 3.35])
    formula = "Min(" + ", ".join(f"Max({b} - x{2 * i + 1}, {b} + x{2 * i + 2})" for i, b in enumerate(betas)) + ")"
    return Known(formula, _many(8), 3.3 * 2**0.5, 1 - np.prod(1 - tail(betas) ** 2))


@_known("parallel of series groups")
def _groups():
    formula = "Max(Min(2.6 - x1, 2.9 - x2, 2.7 - x3), Min(3 + x4, 2.8 + x5), 2 - Abs(x6))"
    pf = (1 - np.prod(special.ndtr([2.6, 2.9, 2.7]))) * (1 - np.prod(special.ndtr([3, 2.8]))) * 2 * tail(2)
    return Known(formula, _many(6), math.hypot(2.6, 2.8, 2), pf)


@_known("parallel of series groups of unlike scales")
def _unlike_groups():
    groups = (f"Min(1.8 - x{i}, 0.1*(1.95 - x{i + 1}), 0.01*(2.1 - x{i + 2}))" for i in (1, 4, 7))
    pf = (1 - np.prod(special.ndtr([1.8, 1.95, 2.1]))) ** 3
    return Known(f"Max({', '.join(groups)})", _many(9), 1.8 * 3**0.5, pf)


@_known("corner behind a plane, 20 variables")
def _hidden_corner():
    a, b, c, d = (_linear(row) for row in _rotation(20)[:4])
    formula = f"Min(0.05*(4.2 - {a}), Max(12*(2.2 - {b}), 0.5*(2.3 - {c}), 2.4 - {d}))"
    pf = 1 - (1 - tail(4.2)) * (1 - np.prod(tail(np.array([2.2, 2.3, 2.4]))))
    return Known(formula, _many(20), math.hypot(2.2, 2.3, 2.4), pf)


@_known("ring behind branches of a smaller scale")
def _hidden_ring():
    ring = f"Max(80*(22 - {_sum('{}**2', 4)}), 3*(3.7 - x5))"
    formula = (
        f"Min({ring}, 80*(5.3 - x6), 0.1*(5.3 - {_sum('{}', 18, 10)}/3), Max(2.8 - Abs(x7), 0.1*(3 - x8), 3 - x9))"
    )
    members = [stats.chi2.sf(22, 4) * tail(3.7), tail(5.3), tail(5.3), 2 * tail(2.8) * tail(3) ** 2]
    return Known(formula, _many(18), math.hypot(2.8, 3, 3), sum(members))


@_known("eight corners")
def _corners():
    return Known("2.6 - Min(Abs(x1), Abs(x2), Abs(x3))", _many(3), 2.6 * 3**0.5, (2 * tail(2.6)) ** 3)


@_known("narrow wedge")
def _wedge():
    pf = _mean(lambda u: np.maximum(tail(1 - 0.1 * (u - 4)) - tail(1 + 0.1 * (u - 4)), 0), low=4)
    return Known("10*Abs(x2 - 1) + 4 - x1", _many(2), 17**0.5, pf)


@_known("misleading slope, 20 variables")
def _misleading():
    a, b = (_linear(row) for row in _rotation(20)[:2])
    formula = f"Min(Piecewise((1 + 0.1*{a}, {a} < 4), (2.8*(4.5 - {a}), True)), 0.1*(5.5 - {b}))"
    return Known(formula, _many(20), 4.5, 1 - (1 - tail(4.5)) * (1 - tail(5.5)))


@_known("island behind a plane", 2, 0.5)
@_known("island behind a plane, 5 variables", 5, 1.5)
def _island(n, radius):
    center = (3.5 + radius) * _rotation(n - 1)[0]
    ball = " + ".join(f"(x{i} - {c:.10f})**2" for i, c in enumerate(center, start=2))
    pf = tail(4.6) + stats.ncx2.cdf(radius**2, n, (3.5 + radius) ** 2)
    return Known(f"Min(0.1*(4.6 - x1), x1**2 + {ball} - {radius**2})", _many(n), 3.5, pf)


@_known("ripples", 2, 6.0)
@_known("ripples, 20 variables", 20, 9.0)
def _ripples(n, waves):
    def edge(v):
        return 4.8 + 0.6 * np.sin(waves * v + 2) - 0.2 * v

    a, b = (_linear(row) for row in _rotation(n)[:2])
    beta = _least(lambda v: np.hypot(v, edge(v)), -5, 5)
    return Known(f"4.8 + 0.6*sin({waves}*{b} + 2) - 0.2*{b} - {a}", _many(n), beta, _mean(lambda v: tail(edge(v))))


@_known("Rastrigin")
def _rastrigin():
    return _planar(
        "10 - (x1**2 - 5*cos(2*pi*x1)) - (x2**2 - 5*cos(2*pi*x2))",
        lambda a, b: 10 - a * a - b * b + 5 * np.cos(2 * math.pi * a) + 5 * np.cos(2 * math.pi * b),
    )


@_known("product of three")
def _product():
    size = np.linspace(1, 40, 20_001)
    return Known(
        "70 - x1*x2*x3",
        _many(3),
        3**0.5 * 70 ** (1 / 3),
        integrate.simpson(2 * special.k0(size) / math.pi * tail(70 / size), x=size),
    )


@_known("flat until near failure", "Min(0.5, {})", 10)
@_known("pass or fail", "sign({})", 3)
@_known("pass or fail, 20 variables", "sign({})", 20)
@_known("zero throughout failure", "Max(0, {})", 4)
@_known("cubic crossing", "({})**3", 4)
@_known("saturating", "tanh(5*({}))", 10)
@_known("exponentially steep", "exp(6*({})) - 1", 6)
def _disguised_plane(disguise, n):
    return Known(disguise.format(f"4.5 - {_linear(_rotation(n)[0])}"), _many(n), 4.5, tail(4.5))


@_known("jump in 12 variables")
def _jump():
    a, b = (_linear(row) for row in _rotation(12)[:2])
    pf = tail(2) * tail(3.5) + (1 - tail(2)) * tail(5)
    return Known(f"Piecewise((5 - {a}, {b} < 2), (3.5 - {a}, True))", _many(12), math.hypot(2, 3.5), pf)


@_known("pole")
def _pole():
    return Known("1/(4.5 - x1) + 0*x2", _many(2), 4.5, tail(4.5))


@_known("100 exponentials, large sum", 100, True)
@_known("100 exponentials, small sum", 100, False)
@_known("5 exponentials, small sum", 5, False)
def _exponentials(n, large):
    limit = float(stats.gamma.isf(1e-7, n) if large else stats.gamma.ppf(1e-7, n))
    # With large values, one variable may run ahead of the others, which stay equal.
    lead = np.linspace(limit / n, limit * 0.9 if large else limit / n, 20_001)
    u = special.ndtri_exp(-np.array([lead, (limit - lead) / (n - 1)]))
    beta = np.sqrt(u[0] ** 2 + (n - 1) * u[1] ** 2).min() * (1 if large or limit < n * math.log(2) else -1)
    formula = f"{limit} - {_sum('{}', n)}" if large else f"{_sum('{}', n)} - {limit}"
    return Known(formula, _many(n, Exponential(mean=1)), beta, 1e-7)


@_known("heavy-tailed sum of 10", 10, 250.0)
@_known("heavy-tailed sum of 50", 50, 330.0)
def _lognormal_sum(n, limit):
    step = limit / 20_000
    mass = np.diff(stats.lognorm.cdf((np.arange(20_002) - 0.5) * step, 1.0))
    total = mass
    for _ in range(n - 1):
        total = signal.fftconvolve(total, mass)[: len(mass)]
    beta = _least(lambda v: np.sqrt(np.log(limit - (n - 1) * np.exp(v)) ** 2 + (n - 1) * v * v), 0, 1)
    variables = _many(n, LogNormal.from_log(log_mean=0, log_std=1))
    return Known(f"{limit} - {_sum('{}', n)}", variables, beta, 1 - total.sum())


@_known("uniform corner")
def _uniforms():
    return Known(f"{_sum('{}', 6)} - 0.25", _many(6, Uniform(0, 1)), -(6**0.5) * special.ndtri(0.25 / 6), 0.25**6 / 720)


@_known("Weibull against Gumbel")
def _weibull_gumbel():
    def needed(u):
        strength = stats.weibull_min.isf(tail(u), 12, scale=600)
        return stats.norm.isf(stats.gumbel_r.sf(strength, 100 - np.euler_gamma * 15.594, 15.594))

    variables = {"r": Weibull(shape=12, scale=600), "s": Gumbel(mean=100, std=15.594 * math.pi / 6**0.5)}
    return Known(
        "r - s", variables, _least(lambda u: np.hypot(u, needed(u)), -6, 0), _mean(lambda u: tail(needed(u)), high=6)
    )


@_known("correlated lognormals over 18 decades")
def _correlated():
    sigma = np.sqrt(np.log1p([1.5**2, 0.4**2]))
    covariance = math.log1p(-0.3 * 1.5 * 0.4)
    log_median = np.log([1e-11, 1e7]) - sigma**2 / 2
    beta = (math.log(5e-3) - log_median.sum()) / math.sqrt(sigma @ sigma + 2 * covariance)
    variables = {"c": LogNormal(mean=1e-11, cov=1.5), "n": LogNormal(mean=1e7, cov=0.4)}
    return Known("5e-3 - c*n", variables, beta, tail(beta), {("c", "n"): -0.3})
