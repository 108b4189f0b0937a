"""How long do these rails last, and how many will break next year?"""

from railrel.lifedata import LifeData, compare_distributions, fit_weibull

# Synthetic ages, in MGT. The rails that have not broken matter as much as those that have.
breaks = [212, 305, 348, 388, 402, 431, 447, 476, 519, 540, 588, 631]
in_track = {150: 40, 300: 35, 450: 22, 600: 9}  # age: number of rails

data = LifeData(
    time=[*breaks, *in_track],
    event=[1] * len(breaks) + [0] * len(in_track),
    count=[1] * len(breaks) + list(in_track.values()),
    in_service=[0] * len(breaks) + [1] * len(in_track),  # 0 too for a rail that was renewed unbroken
    unit="mgt",
)

fit = fit_weibull(data, bounds="likelihood")  # With few breaks, these are the bounds to use.
print(fit, end="\n\n")
print(fit.remaining_life(450, percent=10), end="\n\n")
print(fit.forecast(25), end="\n\n")  # One year at 25 MGT a year.
print(compare_distributions(data))
fit.plot().figure.savefig("weibull.png", dpi=150)
