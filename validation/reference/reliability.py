"""Design points and failure probabilities of the problems in validation/data/reliability-*.json.

Each problem is written out again here, in standard normal variables u. It fails where all the margins of any one of its
modes are at most zero. Every margin is smooth, so the nearest point of a mode is an ordinary constrained minimum.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

ROOT_2 = math.sqrt(2)
ROOT_3 = math.sqrt(3)
STARTS = 30
RAYS = 20_000
SIMULATED_MILLIONS = 40


class Problem(NamedTuple):
    dimension: int
    modes: list

    def fails(self, u):
        return np.any([np.all([margin(u) <= 0 for margin in mode], axis=0) for mode in self.modes], axis=0)


def _lognormal(mean, std, u):
    variance = math.log1p((std / mean) ** 2)
    return mean * np.exp(math.sqrt(variance) * u - variance / 2)


def _rp8(u):
    x1, x2, x3, x4 = _lognormal(120, 12, u[:4])
    return (x1 + 2 * x2 + 2 * x3 + x4 - 5 * _lognormal(50, 10, u[4]) - 5 * _lognormal(40, 8, u[5])) / 100


def _rp53(u):
    x1 = 1.5 + u[0]
    x2 = 2.5 + u[1]
    return np.sin(5 * x1 / 2) + 2 - (x1**2 + 4) * (x2 - 1) / 20


def _rp91(u):
    """Its three margins, which are in series."""
    x1, x2, x3, x4, x5 = ([0.07433, 0.1, 13, 4751, -684] + [0.005, 0.01, 60, 48, 11] * u.T).T
    linear = 0.847 + 0.96 * x2 + 0.986 * x3 - 0.216 * x4
    squares = 0.077 * x2**2 + 0.11 * x3**2 + 7 * x4**2 / 378
    products = x3 * x2 + 0.106 * x2 * x4 + 0.11 * x3 * x4
    stress = np.sqrt(x3**2 + x4**2 - x3 * x4 + 3 * x5**2)
    return (linear + squares - products) / 1e5, 84_000 * x1 / stress - 1, 84_000 * x1 / np.abs(x4) - 1


def _crack(u):
    """The case of mixed scales."""
    growth = 2.5e6 * _lognormal(2e-11, 7e-12, u[0]) * (60 + 6 * u[1]) ** 3
    return (_lognormal(4e-4, 1e-4, u[2]) ** -0.5 - 7 - growth) / 10


PROBLEMS = {
    "R-S": Problem(2, [[lambda u: (4 + u[0]) - (2 + u[1])]]),
    "four-branch": Problem(
        2,
        [
            [lambda u: 3 + 0.1 * (u[0] - u[1]) ** 2 - (u[0] + u[1]) / ROOT_2],
            [lambda u: 3 + 0.1 * (u[0] - u[1]) ** 2 + (u[0] + u[1]) / ROOT_2],
            [lambda u: u[0] - u[1] + 7 / ROOT_2],
            [lambda u: u[1] - u[0] + 7 / ROOT_2],
        ],
    ),
    "RP8": Problem(6, [[_rp8]]),
    "RP22": Problem(2, [[lambda u: 2.5 - (u[0] + u[1]) / ROOT_2 + 0.1 * (u[0] - u[1]) ** 2]]),
    "RP25": Problem(2, [[lambda u: u[0] ** 2 - 8 * u[1] + 16, lambda u: -16 * u[0] + u[1] + 32]]),
    "RP31": Problem(2, [[lambda u: 2 - u[1] + 256 * np.square(u[0] ** 2)]]),
    # Its x1 and x2 enter only as their sum, which is √2 times a standard normal variable.
    "RP33": Problem(2, [[lambda u: 3 * ROOT_3 - ROOT_2 * u[0] - u[1]], [lambda u: 3 - u[1]]]),
    "RP53": Problem(2, [[_rp53]]),
    "RP54": Problem(20, [[lambda u: -special.log_ndtr(-u).sum(axis=0) - 8.951]]),
    "RP57": Problem(
        2,
        [
            [lambda u: 3 - u[0] ** 2 + u[1] * u[1] ** 2, lambda u: 2 - u[0] - 8 * u[1]],
            [lambda u: (u[0] + 3) ** 2 + (u[1] + 3) ** 2 - 4],
        ],
    ),
    "RP75": Problem(2, [[lambda u: 3 - u[0] * u[1]]]),
    "RP91": Problem(5, [[lambda u, index=index: _rp91(u)[index]] for index in range(3)]),
    # Each of its margins is in two pieces, and only the outer piece reaches zero.
    "RP110": Problem(2, [[lambda u: 4 - u[0]], [lambda u: 0.5 - 0.1 * u[1]]]),
    "form-negative-beta": Problem(2, [[lambda u: np.log(_lognormal(240, 24, u[0]) / _lognormal(330, 66, u[1]))]]),
    "form-saddle-from-mean": Problem(2, [[lambda u: 9 + u[0] - 1.5 * u[1] ** 2]]),
    # √a ≤ 2k, squared so that it is defined everywhere.
    "form-step-leaves-domain": Problem(2, [[lambda u: 4 + u[0] - (2 * (0.3 + 0.04 * u[1])) ** 2]]),
    "sorm-mixed-scales": Problem(3, [[_crack]]),
}


def design_point(problem, starts=STARTS):
    """The nearest point of the failure surface, by SciPy's SLSQP from random starts in each mode."""
    rng = np.random.default_rng(0)
    points = []
    for mode in problem.modes:
        kind = "eq" if len(mode) == 1 else "ineq"
        constraints = [{"type": kind, "fun": lambda u, margin=margin: -margin(u)} for margin in mode]
        for start in 2 * rng.standard_normal((starts, problem.dimension)):
            with np.errstate(all="ignore"):
                found = optimize.minimize(
                    lambda u: u @ u, start, jac=lambda u: 2 * u, method="SLSQP", constraints=constraints, tol=1e-12
                )
            if found.success:
                points.append(found.x)
    return min(points, key=np.linalg.norm)


def beta(problem, starts=STARTS):
    """The design point's distance, which is negative if the origin has failed."""
    distance = np.linalg.norm(design_point(problem, starts))
    return -distance if problem.fails(np.zeros(problem.dimension)) else distance


def planar_probability(problem, rays=RAYS):
    """In two variables, the probability beyond the radius r is exp(-r²/2). Each ray's crossings are bisected."""
    angles = 2 * math.pi * (np.arange(rays) + 0.5) / rays
    directions = np.array([np.cos(angles), np.sin(angles)])
    radii = np.linspace(0, 8, 201)
    failed = problem.fails(directions[:, :, None] * radii)
    ray, step = np.nonzero(failed[:, 1:] != failed[:, :-1])
    entering = failed[ray, step + 1]
    inner = radii[step]
    outer = radii[step + 1]
    for _ in range(30):
        middle = (inner + outer) / 2
        crossed = problem.fails(directions[:, ray] * middle) == entering
        inner = np.where(crossed, inner, middle)
        outer = np.where(crossed, middle, outer)
    return failed[0, 0] + np.sum(np.where(entering, 1, -1) * np.exp(-(outer**2) / 2)) / rays


def breitung_probability(margin, point, step=1e-3):
    """Φ(-β) / √det(I + β K), where K is the Hessian in the tangent plane over the length of the gradient."""
    axes = step * np.eye(len(point))

    def gradient(u):
        return np.array([margin(u + axis) - margin(u - axis) for axis in axes]) / (2 * step)

    hessian = np.array([gradient(point + axis) - gradient(point - axis) for axis in axes]) / (2 * step)
    distance = np.linalg.norm(point)
    tangent = np.eye(len(point)) - np.outer(point, point) / distance**2
    curvature = tangent @ hessian @ tangent / np.linalg.norm(gradient(point))
    return special.ndtr(-distance) / math.sqrt(np.linalg.det(np.eye(len(point)) + distance * curvature))


def lowest_lognormal_correlation(cov_1, cov_2):
    """(exp(-σ₁σ₂) - 1) / (cov₁ cov₂), where the logarithms are perfectly opposed."""
    return math.expm1(-math.sqrt(math.log1p(cov_1**2) * math.log1p(cov_2**2))) / (cov_1 * cov_2)


def slow_values():
    """Each problem's β and, where it is worked out here, its probability with the method."""
    values = {name: {"beta": beta(problem)} for name, problem in PROBLEMS.items()}
    for name, problem in PROBLEMS.items():
        if problem.dimension == 2:
            values[name] |= {"pf": planar_probability(problem), "pf_method": "quadrature over rays"}
    values["RP54"] |= {"pf": stats.gamma.cdf(8.951, 20), "pf_method": "the gamma distribution"}

    rng = np.random.default_rng(0)
    shares = [np.mean(np.min(_rp91(rng.standard_normal((5, 10**6))), axis=0) <= 0) for _ in range(SIMULATED_MILLIONS)]
    values["RP91"] |= {"pf": np.mean(shares), "pf_method": f"{SIMULATED_MILLIONS} million samples"}

    crack = design_point(PROBLEMS["sorm-mixed-scales"])
    values["sorm-mixed-scales"]["pf_breitung"] = breitung_probability(_crack, crack)
    return values
