"""A slow, plain calculation of one crack from its definitions, which shares only Y(a) with the product."""

import dataclasses
import math

import numpy as np

from railrel.distributions import Distribution
from railrel.fracture import ConstantSpectrum, HistogramSpectrum, RayleighSpectrum, WalkerLaw


def fixed(model, values):
    """The model with each distribution replaced by its value. Call it where unit warnings are ignored."""
    changes = {}
    for field in dataclasses.fields(model):
        item = getattr(model, field.name)
        if isinstance(item, Distribution):
            changes[field.name] = float(values[field.name])
        elif dataclasses.is_dataclass(item):
            changes[field.name] = fixed(item, values)
    return dataclasses.replace(model, **changes)


def cycles_of(spectrum):
    """Ranges, greatest stresses and shares. A continuous spectrum is cut into 40 000 classes."""
    if isinstance(spectrum, HistogramSpectrum):
        mean = spectrum.range_mpa / 2 if spectrum.mean_mpa is None else spectrum.mean_mpa
        return spectrum.range_mpa, mean + spectrum.range_mpa / 2, spectrum.cycles / spectrum.cycles.sum()
    if isinstance(spectrum, ConstantSpectrum):
        ranges, shares = np.array([spectrum.range_mpa]), np.ones(1)
    else:
        rayleigh = isinstance(spectrum, RayleighSpectrum)
        shape = 2 if rayleigh else spectrum.shape
        scale = spectrum.mean_range_mpa / math.gamma(1.5) if rayleigh else spectrum.scale_mpa
        edges = np.linspace(0, 8, 40_001)
        ranges, shares = scale * ((edges[1:] + edges[:-1]) / 2) ** (2 / shape), -np.diff(np.exp(-(edges**2)))
    return ranges, ranges / (1 - spectrum.stress_ratio), shares


def growth_curve(crack, largest_mm, points=60_001):
    """Sizes up to the critical one, and the cycles to each, by the midpoint rule. Every input must be a number."""
    law, steady = crack.law, (crack.residual_stress_mpa or 0) + (crack.thermal_stress_mpa or 0)
    ranges, tops, shares = cycles_of(crack.spectrum)
    peak = tops.max() if crack.peak_traffic_stress_mpa is None else crack.peak_traffic_stress_mpa
    ranges, tops = crack.stress_factor * ranges, crack.stress_factor * tops + steady
    if isinstance(law, WalkerLaw):
        opens = tops > 0
        ranges, tops, shares = ranges[opens], tops[opens], shares[opens]
        ratio = np.maximum((tops - ranges) / tops, 0)
        ranges = tops * (1 - ratio) * ((1 - law.test_stress_ratio) / (1 - ratio)) ** (1 - law.gamma)

    def k(size_mm):
        return crack.geometry.factor(size_mm) * np.sqrt(np.pi * size_mm / 1000)

    end = min(crack.critical_size_mm or math.inf, largest_mm)
    if crack.toughness_mpa_sqrt_m is not None:
        sizes = np.geomspace(crack.initial_size_mm, end, points)
        margin = k(sizes) * (crack.stress_factor * peak + steady) - crack.toughness_mpa_sqrt_m
        if (margin >= 0).any():
            i = max(np.argmax(margin >= 0), 1)
            end = np.interp(0, margin[i - 1 : i + 1], sizes[i - 1 : i + 1])
    sizes = np.geomspace(crack.initial_size_mm, end, points)
    unit_k, order = k((sizes[1:] + sizes[:-1]) / 2), np.argsort(ranges)
    above = np.append(np.cumsum((shares * ranges**law.m)[order][::-1])[::-1], 0)
    moment = above[np.searchsorted(ranges[order], law.threshold_mpa_sqrt_m / unit_k, side="right")]
    with np.errstate(divide="ignore"):
        return sizes, np.append(0, np.cumsum(np.diff(sizes) / 1000 / (law.c * unit_k**law.m * moment)))
