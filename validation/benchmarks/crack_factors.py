"""Accuracy of the finite elements for cracks.

`crack_factors`' solver, on its default mesh, against the exact solutions for a penny and an ellipse (Irwin, 1962) and
against Newman and Raju (1984), whose equations are themselves a fit to finite elements, stated to within 5 %. The
rail's factors are compared with a separate model of quadratic prisms, which reads about 1 % low on the exact cases.
The last rows stretch the 60E1 outline to the heights and head sizes of other rails, or wear it, to show what is lost
where `HeadCrack` takes the table of another section. It needs the extra ``fem``.
"""

import time
from collections.abc import Iterator

import numpy as np
from scipy import special

from docs.tools.head_crack_tables import stretched
from railrel.fracture import HeadCrack, NewmanRaju, crack_factors
from railrel.fracture._fem.ellipse import Ellipse
from railrel.fracture._fem.front import FrontFactors, front_factors
from railrel.track import RailSection
from validation.benchmarks._harness import Measurement
from validation.test_head_cracks import PRISM_MODEL

SIZE_MM = 5.0
DEFAULT_EDGES = 8

UNSOLVED = ("141RE", "JIS 60", "China 60", "China 50")


def _in_plate(thickness_mm: float, center_z: float, aspect_ratio: float, edges: int = DEFAULT_EDGES) -> FrontFactors:
    plate = np.array([[-200, 0], [200, 0], [200, thickness_mm], [-200, thickness_mm]], dtype=float)
    crack = Ellipse(np.array([0, center_z]), SIZE_MM * np.array([1 / aspect_ratio, 1]))
    return front_factors(plate, crack, SIZE_MM, edges)


def _error(name: str, computed: float, expected: float, at_most: float | None = 2) -> Measurement:
    return Measurement(
        name, 100 * abs(computed / expected - 1), "%", f"{computed:.4f} against {expected:.4f}", None, at_most
    )


def _closed_forms() -> Iterator[Measurement]:
    yield _error("Penny crack", _in_plate(400, 200, 1).y_rms, 2 / np.pi)
    yield _error("Ellipse of 0.7 : 1, greatest Y", _in_plate(400, 200, 0.7).y.max(), 1 / special.ellipe(1 - 0.7**2))
    for ratio, thickness in ((1, 200), (0.5, 200), (0.5, 12.5)):
        found = _in_plate(thickness, 0, ratio)
        points = {"deepest": found.y[found.points[:, 1].argmax()], "surface": found.y[0]}
        for point, y in points.items():
            expected = float(NewmanRaju(aspect_ratio=ratio, thickness_mm=thickness, point=point).factor(SIZE_MM))
            yield _error(f"Newman-Raju, a/c = {ratio:g}, a/t = {SIZE_MM / thickness:g}, {point}", y, expected)
    deepest = [found.y[found.points[:, 1].argmax()] for found in (_in_plate(12.5, 0, 0.5, n) for n in (8, 20))]
    yield _error("a/c = 0.5, a/t = 0.4, deepest, against a mesh 2.5 times as fine", *deepest, at_most=1)


def _worst(name: str, computed: np.ndarray, expected: np.ndarray, at_most: float | None = None) -> Measurement:
    differences = 100 * (computed / expected - 1)
    detail = f"from {differences.min():+.1f} to {differences.max():+.1f} %"
    return Measurement(name, float(np.abs(differences).max()), "%", detail, None, at_most)


def _rail() -> Iterator[Measurement]:
    for position, rows in PRISM_MODEL.items():
        percents, y_rms, _, _ = np.array([row for row in rows if row[0] <= 40]).T
        started = time.process_time()
        found = crack_factors("60E1", position=position, percent_head_area=percents)
        seconds = (time.process_time() - started) / len(percents)
        yield _worst(f"60E1, {position}, 5 to 40 %: rms Y against the prism model", found.y_rms, y_rms, 5)
        shipped = HeadCrack(position=position).factor(found.size_mm)
        yield _worst(f"60E1, {position}: rms Y against a mesh twice as fine", found.y_rms, shipped, 1)
        yield Measurement(f"60E1, {position}: processor time for one size", seconds, "s")


def _refinement() -> Iterator[Measurement]:
    for edges in (4, 8, 16, 24):
        found = crack_factors("60E1", position="buried", percent_head_area=[12, 13], edges_per_size=edges)
        k = 260 * found.y_max * np.sqrt(np.pi * found.size_mm / 1000)
        critical = 12 + (38.5 - k[0]) / (k[1] - k[0])
        yield Measurement(f"60E1, buried, critical at 260 MPa and 38.5 MPa√m, {edges} edges", critical, "% of head")


def _scaling() -> Iterator[Measurement]:
    others = {f"the dimensions of {name}": stretched(name) for name in UNSOLVED}
    worn = RailSection.named("60E1").worn(vertical_wear_mm=8, side_wear_mm=6)
    others["60E1 worn 8 mm down and 6 mm at the side"] = RailSection.from_outline(worn.outline_mm)
    for label, section in others.items():
        scaled = {"rms": [], "greatest": []}
        own = {"rms": [], "greatest": []}
        for position in PRISM_MODEL:
            found = crack_factors(section, position=position, percent_head_area=[10, 40])
            flaw = HeadCrack(section=section, position=position)
            scaled["rms"].append(flaw.factor(found.size_mm))
            scaled["greatest"].append(flaw.factor(found.size_mm, at_break=True))
            own["rms"].append(found.y_rms)
            own["greatest"].append(found.y_max)
        for kind in own:
            yield _worst(f"Scaled {kind} Y at 10 and 40 %, on {label}", np.array(scaled[kind]), np.array(own[kind]))


def run() -> list[Measurement]:
    return [*_closed_forms(), *_rail(), *_refinement(), *_scaling()]
