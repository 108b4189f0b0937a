"""The commands that need no file of the user's."""

import json
import shlex
import subprocess
import sys

import pytest
from click.testing import CliRunner

from railrel.cli import main
from railrel.examples import list_examples


@pytest.fixture
def railrel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, arguments, catch_exceptions=False)


def test_demo_json_has_the_reference_values(railrel, tmp_path):
    # Independent calculations of Kashima's (2004) case, and Shang's (2018) Table 7.
    data = json.loads(railrel("demo", "--json").stdout)
    stress, curve, plan, life = (data[name] for name in ("stress", "reliability", "inspection", "life"))
    assert (stress["max_foot_stress_mpa"], stress["min_foot_stress_mpa"]) == pytest.approx((69.76, -23.01), abs=0.005)
    beta = dict(zip(curve["values"], curve["beta"], strict=True))
    assert [beta[10e6], beta[20e6], beta[30e6]] == pytest.approx([3.12579, 1.06327, -0.14689], abs=1e-5)
    assert (plan["inspections"], plan["cost"]["total"]) == pytest.approx((6, 44.64), abs=0.05)
    assert (life["shape"], life["scale"]) == pytest.approx((4.28046, 309.272), rel=2e-6)
    assert (tmp_path / "railrel-demo.html").read_text(encoding="utf-8").count("<img") >= 4


def test_demo_prints_through_a_legacy_code_page(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    command = [sys.executable, "-m", "railrel", "demo", "--report", str(tmp_path / "page.html")]
    done = subprocess.run(command, capture_output=True, encoding="cp1252", check=True)
    assert "6 inspections" in done.stdout
    assert "FORM beta" in done.stdout
    assert done.stderr == f"Wrote {tmp_path / 'page.html'}\n"


def test_a_report_that_cannot_be_written_is_refused_first(railrel):
    done = railrel("demo", "--report", "missing/page.html")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "the folder missing does not exist" in done.stderr


def test_example_lists_every_script(railrel):
    listed = {line.split()[0] for line in railrel("example").stdout.splitlines() if line.strip()}
    assert {*list_examples(), "network"} <= listed


@pytest.mark.parametrize("name", ["grinding", "network"])
def test_example_writes_once_and_names_its_files_in_the_command_to_run(railrel, tmp_path, name):
    command = shlex.split(railrel("example", name, "--folder", "my work").stdout.splitlines()[-1])
    written = {path: path.read_bytes() for path in (tmp_path / "my work").iterdir()}
    assert {f"my work/{path.name}" for path in written} == {word for word in command if "/" in word}
    again = railrel("example", name, "--folder", "my work")
    assert again.exit_code == 2
    assert "exists already" in again.stderr
    assert written == {path: path.read_bytes() for path in (tmp_path / "my work").iterdir()}
