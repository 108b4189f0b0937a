"""A report is complete, stands alone, and keeps users' text as text."""

import base64
import dataclasses
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import railrel
from railrel.cost import CostBreakdown, CostModel
from railrel.errors import InputError
from railrel.report import render_report, write_report
from railrel.sensitivity import sweep
from railrel.track import Traffic

AWKWARD = r"<script>x</script> {{ 7*7 }} $\bad{$ & 軌道"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_conclusion_comes_first_and_the_page_stands_alone(tmp_path):
    result = sweep(Traffic(mgt_per_year=20), lambda traffic: 360 / traffic.mgt_per_year, ["mgt_per_year"])
    result = dataclasses.replace(result, warnings=("Few cases.",))
    write_report(tmp_path / "report.html", result, conclusion="Renew in 18 years.")
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    order = ["Renew in 18 years.", "moves “Output” most", "20 MGT a year", result.method, "Few cases."]
    assert sorted(order, key=page.text.index) == order
    assert railrel.__version__ in page.text
    assert "img" in page.tags
    assert all(link.startswith(("data:", "#")) for link in page.links)


def test_inputs_that_results_share_are_listed_once():
    result = sweep(Traffic(mgt_per_year=20), lambda traffic: traffic.mgt_per_year, ["mgt_per_year"])
    text = Page(render_report({"First": result, "Second": result})).text
    assert (text.count("20 MGT a year"), text.count("The same as under “First”")) == (1, 1)


def test_users_text_stays_text():
    result = CostBreakdown.from_annual({AWKWARD: 1}, CostModel(discount_rate=0.1, currency="$"))
    html = render_report({AWKWARD: result}, title=AWKWARD, conclusion=AWKWARD)
    page = Page(html)
    assert "script" not in page.tags | Page(result._repr_html_()).tags
    assert page.text.count(AWKWARD) == 6  # title, heading, conclusion, contents, section, table
    svg = ElementTree.fromstring(base64.b64decode(re.search(r'base64,([^"]+)', html)[1]))
    assert AWKWARD in "".join(svg.itertext())


@pytest.mark.parametrize("results", [[], 3.5, "text", [Traffic(mgt_per_year=20)]])
def test_what_is_no_result_is_refused_and_nothing_is_written(results, tmp_path):
    with pytest.raises(InputError, match="results"):
        write_report(tmp_path / "report.html", results)
    assert not list(tmp_path.iterdir())
