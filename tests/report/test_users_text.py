"""Whatever users' text holds, a report is valid and its plots are legible. The ages are synthetic."""

import base64
import itertools
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from railrel._core import plotting
from railrel._core.text import shortened, valid
from railrel.cost import CostBreakdown, CostModel
from railrel.errors import InputError
from railrel.lifedata import LifeData, fit_modes
from railrel.report import render_report, write_report

BROKEN = "a\x01b\x1b[31mc\ufffe\uffff\ud800"
MENDED = "a\ufffdb\ufffd[31mc\ufffd\ufffd\ufffd"
LONG = "Transverse defect at the gauge corner, from head checks, found after grinding; see the report for details"


def modes(names):
    mode = names * 6
    return fit_modes(LifeData(500 * np.random.default_rng(1).weibull(3, len(mode)), mode=mode), bounds="wald")


def costs(name="repair", currency="EUR"):
    return CostBreakdown.from_annual({name: 1}, CostModel(discount_rate=0.1, currency=currency))


def drawn(plot):
    ax = plot(plotting.own_axes(Figure()))
    ax.figure.draw_without_rendering()
    return ax


def test_forbidden_characters_are_marked_in_the_page_and_its_plots():
    results = {BROKEN: modes(["squat", BROKEN]), "Costs": costs(BROKEN, BROKEN)}
    page = render_report(results, title=BROKEN, conclusion=BROKEN)
    assert valid(page) == page
    assert f"<h1>{MENDED}</h1>" in page
    images = re.findall(r"svg\+xml;base64,([^\"]+)", page)
    assert len(images) >= 2
    for image in images:
        assert MENDED in "".join(ElementTree.fromstring(base64.b64decode(image)).itertext())
    for result in results.values():
        assert valid(str(result) + result._repr_html_()) == str(result) + result._repr_html_()


def legend_within_the_axes(ax):
    legend = ax.get_legend()
    assert all(ax.bbox.contains(*corner) for corner in legend.get_window_extent().corners())
    return [text.get_text() for text in legend.get_texts()]


def test_a_long_mode_leaves_its_parameters_in_the_legend():
    long, _, _ = legend_within_the_axes(drawn(modes(["squat", LONG]).plot))
    assert re.fullmatch(r"Transverse.*….*details: shape .*, scale .*", long)


def test_a_legend_counts_the_series_that_it_has_no_room_for():
    def plot(ax):
        for number in range(30):
            ax.plot([0, number], label=plotting.plain(f"{LONG} {number}"))
        return plotting.finish(ax)

    *named, rest, last = legend_within_the_axes(drawn(plot))
    assert (len(set(named)), rest, last[-2:]) == (8, "… and 21 more", "29")


@pytest.mark.parametrize(("rows", "named"), [(30, 30), (92, 46)])
def test_names_on_an_axis_leave_room_for_the_plot_and_for_each_other(rows, named):
    values = {f"{LONG} {row}": row for row in range(rows)}
    ax = drawn(lambda ax: plotting.bars(ax, values, title=LONG * 9, xlabel=LONG))
    labels = ax.get_yticklabels()
    assert len({label.get_text() for label in labels}) == named
    assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in itertools.pairwise(labels))
    assert ax.get_position().width > 0.4
    assert ax.get_tightbbox().x1 <= ax.figure.bbox.x1


def test_the_figure_of_a_user_keeps_its_size():
    figure = Figure(figsize=(5, 3))
    plotting.bars(figure.subplots(), {str(row): row for row in range(40)}, title="", xlabel="")
    assert figure.get_size_inches().tolist() == [5, 3]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.text(st.characters(exclude_categories=())), st.integers(1, 30))
def test_any_text_becomes_valid_xml_within_its_width(text, width):
    element = ElementTree.Element("text")
    element.text = plotting.plain(text, width)
    ElementTree.fromstring(ElementTree.tostring(element, encoding="utf-8"))
    assert len(shortened(text, width)) <= width


def test_a_report_replaces_only_a_page(tmp_path):
    for _ in range(2):
        write_report(tmp_path / "report.txt", costs())
    workbook = tmp_path / "other.xlsx"
    workbook.write_bytes(b"PK")
    with pytest.raises(InputError, match="not an HTML page"):
        write_report(workbook, costs())
    assert workbook.read_bytes() == b"PK"
