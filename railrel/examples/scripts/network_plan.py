"""Which segments of a network should be renewed when, and how often should each be tested, within a budget?

The network and the prices are synthetic. Put in the names of your own two files, and your own prices.
"""

from railrel.cost import CostModel, Price
from railrel.network import NetworkModel, backtest, fit_network, read_network, synthetic_network

network = synthetic_network(segments=200, seed=1)
records = read_network(
    network.segments,  # or "segments.csv", or an xlsx file
    network.defects,  # or "defects.csv"
    observed_from="2015-01-01",  # the log is complete between these days
    observed_until="2024-12-31",
    covariates=["steel"],  # further columns that may explain the defect rate
)
print(records)  # with every row that was left out or filled in

fit = fit_network(records, detection_probability=0.7)  # leave it out if you do not know it
print(fit)
print(backtest(fit, years=2))  # would this forecast have been right?

model = NetworkModel(
    fit,
    costs=CostModel(
        discount_rate=0.04,
        currency="EUR",
        renewal=Price(300_000, per="track km"),  # or per="rail m", "track mile" and so on
        inspection=Price(400, per="track km"),  # one test
        repair=4_000,  # a defect found in time
        failure=50_000,  # a break, with its repair
        setup=50_000,  # each work site: touching segments that are renewed in the same year
        grinding=Price(1.5, per="rail m"),  # one pass; these last three only with wear data
        downtime=2_000,  # an hour
        lubrication=5,  # a kg
    ),
    horizon_years=15,
    renewal_budget=2_200_000,  # a year, setup included
    max_breaks_per_km_year=0.9,  # kept at the cautious end of the fit
    max_interval_months=12,
    max_lengthening=2,  # no test interval more than twice today's
    one_interval_per="line",
    max_test_km_per_year=3000,
    min_site_km=1,
    committed={"SYN-042": 2026},  # already decided
    wear_limit_mm2=560,
    present_renewal_mgt=600,  # present practice, for comparison
)
plan = model.optimize(budget_factors=[1.25])  # and what a quarter more budget would buy
print(plan)

plan.write("network_plan.xlsx")
plan.plot(show="spend").figure.savefig("network_plan.png")

# Edit renewal years or test intervals in the workbook, and price your own version.
own = model.evaluate(plan="network_plan.xlsx")
print(f"Your version costs {own.cost.total - plan.cost.total:.0f} EUR more.", *own.shortfalls)
