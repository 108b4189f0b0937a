"""Coverage of a network's 95 % intervals

Each of 300 synthetic networks of 150 segments is fitted and planned for ten years. A parameter's interval
covers if it holds the true value. A forecast covers if it holds a count drawn from the true rates under that
plan. In the back-test, the counts are those of the last two years of the log itself. With 300 networks a
share of totals has a standard error of 1.3 points. Intervals for whole numbers cover more than they state
where the counts are small, as they are on one segment. The fit is told that growth is exponential, and the true
probability of detection; the study of the limit on breaks leaves both unknown.
"""

import numpy as np

from railrel.cost import CostModel
from railrel.network import NetworkModel, backtest, fit_network, read_network, synthetic_network
from validation.benchmarks._harness import Measurement

COSTS = CostModel(discount_rate=0.04, renewal=300_000, inspection=400, repair=4000, failure=50_000)


def fitted(network, **options):
    """The fit of a synthetic network, without its wear data. It is told the true form of growth and detection."""
    segments = network.segments.drop(columns=[name for name in network.segments if "mm2" in name])
    window = {"observed_from": network.observed_from, "observed_until": network.observed_until}
    records = read_network(segments, network.defects, covariates=["steel"], **window)
    return fit_network(records, growth_cov=1, detection_probability=0.7, undetectable_share=0, **options)


def fitted_with_true_growth(network):
    """A fit with no uncertainty in the share that breaks, so that its cautious end has a closed form too."""
    return fitted(network, growth_interval_mgt={name: t["growth_interval_mgt"] for name, t in network.truth.items()})


def rate_margins(plan):
    """For a plan from such a fit, each segment's cautious breaks over its expected ones."""
    return plan.by_segment["cautious_breaks_per_km_year"] / plan.by_segment["peak_breaks_per_km_year"]


def share_breaking(interval, growth, detection):
    """The closed form for an exponential growth interval and a test at a random phase."""
    lasts = np.exp(-interval / growth)
    return 1 - detection * growth / interval * (1 - lasts) / (1 - (1 - detection) * lasts)


def start_ages(plan, traffic):
    """The tonnage of each segment's rail at the start of each year of a plan."""
    ages = []
    age = plan.by_segment["age_mgt"]
    for renewed in plan.renewed.T:
        ages.append(np.where(renewed, 0, age))
        age = ages[-1] + traffic
    return np.column_stack(ages)


def _hits(seed: int) -> dict[str, list[bool]]:
    network = synthetic_network(segments=150, seed=seed)
    fit = fitted(network)
    plan = NetworkModel(fit, costs=COSTS, horizon_years=10).evaluate(renewal_mgt=500)
    test = backtest(fit)
    rng = np.random.default_rng(seed)
    traffic = network.segments["mgt_per_year"].to_numpy()
    length = network.segments["length_km"].to_numpy()
    ages = start_ages(plan, traffic)
    hits = {}

    def check(name, value, interval):
        low, high = interval
        hits.setdefault(name, []).extend(np.ravel((low <= value) & (value <= high)))

    counts = {"defects": 0, "breaks": 0}
    for name, truth in network.truth.items():
        each = fit.types[name]
        check("Shape", truth["shape"], each.intensity.shape_interval)
        check("Effect of curvature", truth["curvature_ratio"], each.intensity.rate_ratio_intervals["curvature"])
        check("Variance between segments", truth["factor_variance"], each.intensity.factor_variance_interval)
        check("Growth interval", truth["growth_interval_mgt"], each.growth_interval_mgt_interval)
        start, end = ((age / truth["scale_mgt"]) ** truth["shape"] for age in (ages, ages + traffic[:, None]))
        defects = rng.poisson((length * network.rate_factors[name])[:, None] * (end - start))
        share = share_breaking(plan.inspect_every_mgt, truth["growth_interval_mgt"], truth["detection_probability"])
        counts["defects"] += defects
        counts["breaks"] += rng.binomial(defects, share)
    for name, count in counts.items():
        ends = (f"low_{name}", f"high_{name}")
        title = name.capitalize()
        check(f"{title} of the network", count.sum(), getattr(plan, f"{name}_interval"))
        check(f"{title} in a year", count.sum(axis=0), [plan.by_year[end] for end in ends])
        check(f"{title} on a segment", count.sum(axis=1), [plan.by_segment[end] for end in ends])
        check(f"{title} in the back-test", getattr(test, name), getattr(test, f"{name}_interval"))
    return hits


def coverage(networks: int) -> dict[str, float]:
    """The share of each kind of interval that covers."""
    studies = [_hits(seed) for seed in range(networks)]
    return {name: float(np.mean([study[name] for study in studies])) for name in studies[0]}


def run() -> list[Measurement]:
    return [
        Measurement(name, 100 * share, "%", at_least=92, at_most=99.5 if name.endswith("segment") else 98)
        for name, share in coverage(300).items()
    ]
