"""FORM and Monte Carlo beside OpenTURNS.

Both solve Kashima's (2004) crack limit state, in three lognormal variables, from the same formula. OpenTURNS gets a
symbolic function and the quickest of three block sizes. For one solve it gets the quicker of its Abdo-Rackwitz and
Cobyla solvers, and its distribution and event are built outside the timing. Along the curve, on part of which Cobyla
fails, it gets Abdo-Rackwitz with the cycles as a parameter, and every tenth of the 1000 solves is timed. Our times
include building the problem and the search for other design points, which OpenTURNS does not make. Memory is the peak
of a fresh process.

Our FORM runs on one thread. Our Monte Carlo is timed on one thread and on two, and the target is for two. OpenTURNS
keeps its default number of threads, and its processor time over its wall-clock time shows how many it used.
"""

import functools
import math
import time

import numpy as np
import openturns as ot

from railrel.distributions import LogNormal
from railrel.reliability import Problem, form, monte_carlo, reliability_curve
from validation.benchmarks._harness import Measurement, best_seconds, duration, in_fresh_process

FORMULA = f"2*(1/sqrt(a0) - 1/sqrt(ac))/{(1.12 / (math.pi / 2) * math.sqrt(math.pi)) ** 3} - 238732*c*n"
MOMENTS = {"a0": (2e-4, 0.3), "ac": (0.025, 0.1), "c": (1e-11, 0.3)}
CYCLES = np.linspace(5e6, 36e6, 1000)
SAMPLES = 2_000_000


def _problem():
    return Problem(FORMULA, {name: LogNormal(mean=mean, cov=cov) for name, (mean, cov) in MOMENTS.items()} | {"n": 1e7})


class _OpenTurns:
    def __init__(self):
        marginals = [ot.LogNormalMuSigma(mean, mean * cov).getDistribution() for mean, cov in MOMENTS.values()]
        self.joint = ot.JointDistribution(marginals)
        self.function = ot.SymbolicFunction([*MOMENTS, "n"], [FORMULA])
        self.event = self._event(ot.SymbolicFunction(list(MOMENTS), [FORMULA.replace("*n", "*1e7")]))

    def _event(self, function):
        return ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(self.joint)), ot.Less(), 0.0)

    def beta(self, solver_type, event=None):
        solver = solver_type()
        solver.setStartingPoint(self.joint.getMean())
        algorithm = ot.FORM(solver, event or self.event)
        algorithm.run()
        return algorithm.getResult().getGeneralisedReliabilityIndex()

    def curve(self, solver_type, cycles):
        return [self.beta(solver_type, self._event(ot.ParametricFunction(self.function, [3], [n]))) for n in cycles]

    def sample(self, block):
        algorithm = ot.ProbabilitySimulationAlgorithm(self.event, ot.MonteCarloExperiment())
        algorithm.setBlockSize(block)
        algorithm.setMaximumOuterSampling(SAMPLES // block)
        algorithm.setMaximumCoefficientOfVariation(0.0)
        algorithm.run()


def _ratio(name, theirs, ours, target):
    return Measurement(name, theirs / ours, "×", f"{duration(ours)} against {duration(theirs)}", at_least=target)


def _monte_carlo(theirs):
    blocks = {block: best_seconds(functools.partial(theirs.sample, block), 3) for block in (1000, 10_000, 100_000)}
    quickest = min(blocks, key=blocks.get)
    start = time.process_time()
    wall_seconds = best_seconds(functools.partial(theirs.sample, quickest), 1)
    threads_used = (time.process_time() - start) / wall_seconds

    def ours(workers):
        return best_seconds(lambda: monte_carlo(_problem(), SAMPLES, seed=1, workers=workers), 10)

    return [
        _ratio("2e6 Monte Carlo samples, ours on one thread", blocks[quickest], ours(1), None),
        _ratio("2e6 Monte Carlo samples, ours on two threads", blocks[quickest], ours(2), 5),
        Measurement("Threads that OpenTURNS kept busy in sampling", threads_used, ""),
    ]


def run() -> list[Measurement]:
    theirs = _OpenTurns()
    times = {s: best_seconds(functools.partial(theirs.beta, s), 50) for s in (ot.AbdoRackwitz, ot.Cobyla)}
    solver = ot.AbdoRackwitz
    difference = reliability_curve(_problem(), "n", CYCLES).beta[::10] - theirs.curve(solver, CYCLES[::10])
    code = "from railrel.distributions import LogNormal\nfrom railrel.reliability import Problem, monte_carlo\n"
    code += f"print(monte_carlo(Problem({FORMULA!r}, {dict(_problem().variables, n=1e7)!r}), 10**9, seed=1).pf)"
    pf, megabytes = in_fresh_process(code)
    return [
        _ratio("One default solve", min(times.values()), best_seconds(lambda: form(_problem()), 50), 1),
        _ratio(
            "A β curve of 1000 points",
            10 * best_seconds(lambda: theirs.curve(solver, CYCLES[::10]), 3),
            best_seconds(lambda: reliability_curve(_problem(), "n", CYCLES), 20),
            200,
        ),
        Measurement("Largest difference in β along it", float(np.abs(difference).max()), "", at_most=1e-3),
        *_monte_carlo(theirs),
        Measurement("Memory for 1e9 samples", megabytes, "MB", f"probability {float(pf):.4e}", at_most=500),
    ]
