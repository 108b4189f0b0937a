"""Rail stress, crack growth and inspection, after Kashima (2004), chapters 3 and 4. Sizes are in m, stresses in MPa.

With a constant Y and the Paris exponent 3, a crack that starts at a₀ has after N cycles the size a given by

    a^(-1/2) = a₀^(-1/2) - v N,    v = C E[S³] (Y √π)³ / 2

so the code follows a^(-1/2), the "reserve", which falls in a straight line.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

# Stress: a JIS 50N rail on a Winkler foundation, under 10 t wheels.

SUPPORT_MODULUS_PA = 22.15e6
BENDING_STIFFNESS_N_M2 = 4.12e6
FOOT_MODULUS_M3 = 2.739e-4
WHEEL_LOAD_N = 98_066.5
WAVE_NUMBER_PER_M = (SUPPORT_MODULUS_PA / (4 * BENDING_STIFFNESS_N_M2)) ** 0.25


def foot_stress_mpa(distance_m):
    """M / Z at a distance x from one wheel, where M = W / (4λ) exp(-λx) (cos λx - sin λx)."""
    phase = WAVE_NUMBER_PER_M * np.abs(distance_m)
    moment = WHEEL_LOAD_N / (4 * WAVE_NUMBER_PER_M) * np.exp(-phase) * (np.cos(phase) - np.sin(phase))
    return moment / FOOT_MODULUS_M3 / 1e6


def bogie_stresses_mpa():
    """The least and the greatest foot stress under two wheels 2 m apart, on a grid of 1 mm."""
    position_m = np.arange(-6000, 8001) / 1000
    stress = foot_stress_mpa(position_m) + foot_stress_mpa(position_m - 2)
    return stress.min(), stress.max()


# Crack growth


class LogNormal(NamedTuple):
    mean: float
    cov: float

    @property
    def log_std(self):
        return math.sqrt(math.log1p(self.cov**2))

    def at(self, u):
        """The value at the standard normal u."""
        return self.mean * np.exp(self.log_std * u - self.log_std**2 / 2)


class Uniform(NamedTuple):
    lower: float
    upper: float

    def at(self, u):
        return self.lower + (self.upper - self.lower) * special.ndtr(u)


INITIAL_SIZE = LogNormal(0.2e-3, 0.3)
CRITICAL_SIZE = LogNormal(25e-3, 0.1)
PARIS_C = LogNormal(1e-11, 0.3)
DETECTABLE_SIZE = LogNormal(0.5e-3, 0.05)
REPAIR_SIZE = Uniform(1e-3, 3e-3)

EXACT_XI = math.pi / 2
APPROXIMATE_XI = math.sqrt(1 + 1.464)
MEAN_CUBED_RANGE = (2 * 50 / math.sqrt(math.pi)) ** 3 * math.gamma(2.5)
"""E[S³] of Rayleigh ranges whose mean is 50 MPa."""


def fall_per_cycle(paris_c, xi=EXACT_XI):
    """v, with Y = 1.12 / ξ."""
    return paris_c * MEAN_CUBED_RANGE * (1.12 / xi * math.sqrt(math.pi)) ** 3 / 2


def life_cycles(initial_size, final_size, paris_c, xi=EXACT_XI):
    return (initial_size**-0.5 - final_size**-0.5) / fall_per_cycle(paris_c, xi)


def critical_size(toughness, stress, xi=EXACT_XI):
    """Equation 3.32: the size at which Y σ √(πa) is the toughness."""
    return (toughness * xi / (1.12 * stress)) ** 2 / math.pi


class DesignPoint(NamedTuple):
    beta: float
    importance: np.ndarray
    """The squared direction cosines of the initial size, the final size and C."""


@functools.cache
def form(cycles, final_size=CRITICAL_SIZE):
    """FORM for the crack's reaching a size within the cycles, by SciPy's constrained minimiser."""

    def margin(u):
        reserve = INITIAL_SIZE.at(u[0]) ** -0.5 - fall_per_cycle(PARIS_C.at(u[2])) * cycles
        return (reserve - final_size.at(u[1]) ** -0.5) * INITIAL_SIZE.mean**0.5

    origin = np.zeros(3)
    on_surface = {"type": "eq", "fun": margin}
    found = optimize.minimize(
        lambda u: u @ u / 2, origin, jac=lambda u: u, method="SLSQP", constraints=on_surface, tol=1e-13
    )
    assert abs(margin(found.x)) < 1e-9
    distance = np.linalg.norm(found.x)
    return DesignPoint(np.sign(margin(origin)) * distance, (found.x / distance) ** 2)


def failure_probability(cycles, xi=EXACT_XI):
    """Gauss-Hermite quadrature over the two sizes. Given them the life is lognormal, as C is."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    weights = weights / weights.sum()
    median_life = life_cycles(INITIAL_SIZE.at(nodes)[:, None], CRITICAL_SIZE.at(nodes), PARIS_C.at(0), xi)
    median_life = np.maximum(median_life, 1e-9)  # At the farthest nodes the crack starts beyond its critical size.
    return weights @ special.ndtr(np.log(cycles / median_life) / PARIS_C.log_std) @ weights


# Inspection

CYCLES_PER_MGT = 1e5
CYCLES_PER_YEAR = 2e6
PERIOD_CYCLES = 36e6
DISCOUNT_RATE = 0.02
INSPECTION_PRICE = 1
REPAIR_PRICE = 50
FAILURE_PRICE = 150

UNEQUAL_MGT = (139.3, 179.3, 217.1, 261.6, 299.7)
"""Five inspections, near the best for that number."""


def discount(cycles):
    return (1 + DISCOUNT_RATE) ** (-cycles / CYCLES_PER_YEAR)


def equal_schedule(inspections):
    return PERIOD_CYCLES * np.arange(1, inspections + 1) / (inspections + 1)


def tree_costs(inspections):
    """The expected costs by the thesis's event tree, over all its 2ⁿ branches.

    A branch's probabilities depend only on the time since the last repair, whatever earlier inspections showed. Its
    failure cost is not discounted, and goes with the greatest break probability along it.
    """
    interval = PERIOD_CYCLES / (inspections + 1)

    def reaching(size):
        """The probability by FORM, indexed by the number of intervals since the rail was new."""
        return np.array([0, *(special.ndtr(-form(k * interval, size).beta) for k in range(1, inspections + 2))])

    break_probability = reaching(CRITICAL_SIZE)
    repair_probability = reaching(DETECTABLE_SIZE) * reaching(REPAIR_SIZE)

    branches = np.array(list(itertools.product([False, True], repeat=inspections)))
    probability = np.ones(len(branches))
    age = np.ones(len(branches), dtype=int)
    oldest = age
    for repaired in branches.T:
        probability *= np.where(repaired, repair_probability[age], 1 - repair_probability[age])
        age = np.where(repaired, 1, age + 1)
        oldest = np.maximum(oldest, age)

    discounts = discount(equal_schedule(inspections))
    return {
        "inspection": INSPECTION_PRICE * discounts.sum(),
        "repair": REPAIR_PRICE * probability @ (branches @ discounts),
        "failure": FAILURE_PRICE * probability @ break_probability[oldest],
    }


def simulate(schedule_cycles, lives, seed=0):
    """The mean and the standard error of each cost, and of the share of histories with a break.

    Each rail keeps its own crack, a broken rail is replaced at once, and each cost is discounted from when it falls.
    """
    rng = np.random.default_rng(seed)
    reserve, critical_reserve, fall, laid_at, repair_cost, failure_cost = np.zeros((6, lives))

    def lay_new_rails(where, cycles):
        count = np.count_nonzero(where)
        reserve[where] = INITIAL_SIZE.at(rng.standard_normal(count)) ** -0.5
        critical_reserve[where] = CRITICAL_SIZE.at(rng.standard_normal(count)) ** -0.5
        fall[where] = fall_per_cycle(PARIS_C.at(rng.standard_normal(count)))
        laid_at[where] = cycles

    def run_until(cycles):
        while True:
            breaks_at = laid_at + (reserve - critical_reserve) / fall
            broken = breaks_at <= cycles
            if not broken.any():
                return
            failure_cost[broken] += FAILURE_PRICE * discount(breaks_at[broken])
            lay_new_rails(broken, breaks_at[broken])

    lay_new_rails(np.full(lives, True), 0)
    for cycles in schedule_cycles:
        run_until(cycles)
        size = (reserve - fall * (cycles - laid_at)) ** -2
        detected = size > DETECTABLE_SIZE.at(rng.standard_normal(lives))
        repaired = detected & (size > rng.uniform(*REPAIR_SIZE, lives))
        repair_cost[repaired] += REPAIR_PRICE * discount(cycles)
        lay_new_rails(repaired, cycles)
    run_until(PERIOD_CYCLES)

    total = INSPECTION_PRICE * discount(schedule_cycles).sum() + repair_cost + failure_cost
    samples = {"repair": repair_cost, "failure": failure_cost, "total": total, "break_probability": failure_cost > 0}
    return {name: {"mean": x.mean(), "standard_error": x.std() / math.sqrt(lives)} for name, x in samples.items()}


def slow_values():
    """Four million histories of each schedule, keyed by the number of equal inspections."""
    schedules = {str(n): equal_schedule(n) for n in (0, 1, 5, 6, 7, 10, 14)}
    schedules["unequal"] = CYCLES_PER_MGT * np.array(UNEQUAL_MGT)
    return {name: simulate(schedule, 4_000_000) for name, schedule in schedules.items()}
