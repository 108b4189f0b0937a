"""``railrel demo``: the whole chain on the papers' inputs."""

from pathlib import Path

import click

from railrel.cli._output import FILE, check_outputs, echo, echo_json, json_option, report_writer, writing_first

_SEED = 1
_HEADINGS = {
    "stress": "1. Stress under a bogie (Kashima 2004)",
    "reliability": "2. The chance that a foot crack breaks the rail: FORM beside Monte Carlo",
    "inspection": "3. How often to inspect",
    "life": "4. Rail life from 19 real breaks (Shang 2018)",
}
_INTRODUCTION = (
    "Parts 1 to 3 follow a crack in the foot of a JIS 50N rail, with Kashima's inputs. The crack takes the "
    "thesis's mean stress range of 50 MPa, which is about what a 10 t axle gives: half of the load in part 1. "
    "Costs are in units of one inspection."
)


@click.command(short_help="Run the whole chain on published inputs and write a report.")
@click.option(
    "--report",
    type=FILE,
    default="railrel-demo.html",
    show_default=True,
    metavar="FILE.html",
    help="The page to write.",
)
@json_option
def demo(report: Path, as_json: bool) -> None:
    """Go from wheel load to an inspection plan, and from break records to a Weibull life."""
    check_outputs(report=report)
    from railrel import cases
    from railrel._core.units import STANDARD_GRAVITY
    from railrel.lifedata import fit_weibull
    from railrel.track import Track

    model = cases.kashima()
    track = Track(rail="JIS 50N", support_modulus_mpa=22.15)
    cycles = [millions * 1e6 for millions in (5, 7.5, 10, 12.5, 15, 20, 25, 30, 36)]
    results = {
        "stress": track.response(wheel_loads_kn=10 * STANDARD_GRAVITY, wheel_positions_m=[0, 2]),  # 10 t on each wheel
        "reliability": model.crack.reliability(cycles=cycles, samples=2_000_000, seed=_SEED),
        "inspection": model.optimize(),
        "life": fit_weibull(cases.shang_breaks(), bounds="likelihood"),
    }
    headed = {_HEADINGS[name]: result for name, result in results.items()}
    title = "railrel demo: from wheel load to inspection plan"
    with writing_first({report: report_writer(headed, title=title, conclusion=_INTRODUCTION)}):
        if as_json:
            echo_json({name: result.to_dict() for name, result in results.items()})
        else:
            echo(click.wrap_text(_INTRODUCTION, 100))
            for heading, result in headed.items():
                echo(f"\n{heading}\n{'=' * len(heading)}\n{result}")
            echo("\nNext, `railrel example` lists scripts to edit, and `railrel fit --help` starts from your own file.")
