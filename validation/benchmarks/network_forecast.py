"""Forecasts on synthetic railways that break the plain model

Each railway has 12 lines of 40 km and a six-year log. Its rate grows with the 0.4th power of the traffic and not at all
with age. It differs between lines, along each line, between years and between one line's years, and it has hot spots
that fade. The last year is held back. With 100 railways, a share of 95 % has a standard error of 2.2 points.

**The model was developed with railways from this generator in view,** so these scores flatter it somewhat.
"""

import numpy as np

from railrel.network import backtest, fit_network, read_network
from validation.benchmarks._harness import Measurement
from validation.benchmarks._untidy_railway import untidy_railway


def run(railways: int = 100) -> list[Measurement]:
    fits = []
    for seed in range(railways):
        railway = untidy_railway(seed, hot_spot_spread=0.7)
        fits.append(fit_network(read_network(railway.register, railway.log, **railway.window(6))))
    tests = [backtest(fit, years=1) for fit in fits]

    defects_covered = np.mean([test.defects_interval[0] <= test.defects <= test.defects_interval[1] for test in tests])
    breaks_covered = np.mean([test.breaks_interval[0] <= test.breaks <= test.breaks_interval[1] for test in tests])
    claims_ageing = np.mean([min(fit.types["detail fracture"].intensity.shape_interval) > 1 for fit in fits])
    gain = np.mean([1 - test.defects_deviance / test.baseline_defects_deviance for test in tests])
    worst = np.sum([[test.calibration[name][0] for name in ("expected_defects", "defects")] for test in tests], axis=0)
    return [
        Measurement("Years whose defects lie in the 95 % interval", 100 * defects_covered, "%", at_least=90),
        Measurement("Years whose breaks lie in the 95 % interval", 100 * breaks_covered, "%", at_least=90),
        Measurement("Fits that claim ageing where there is none", 100 * claims_ageing, "%", at_most=7),
        Measurement("Deviance saved against past counts alone", 100 * gain, "%", at_least=2),
        Measurement(
            "Forecast over logged defects on the worst 1 % of the track", worst[0] / worst[1], "x", at_most=1.4
        ),
    ]
