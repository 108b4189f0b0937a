"""Heavy libraries load on first use, so that scripts and the command start quickly."""

import subprocess
import sys

DEFERRED = {"sympy", "lifelines", "openturns", "pandas", "matplotlib", "openpyxl", "dask", "distributed"}
DEFERRED |= {"python_calamine", "narwhals", "polars", "pyarrow", "skfem", "sklearn"}


def loaded_by(code):
    probe = f"import sys\n{code}\nprint(*{{name.partition('.')[0] for name in sys.modules}})"
    done = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


def test_no_subpackage_loads_a_deferred_library():
    loaded = loaded_by("from railrel import *\nassert network.__all__ and cases.__all__\nimport railrel.cli")
    assert "numpy" in loaded
    assert loaded & DEFERRED == set()


def test_help_loads_no_numerical_library():
    loaded = loaded_by("from railrel.cli import main\nmain(['--help'], standalone_mode=False)")
    assert "click" in loaded
    assert loaded & {"numpy", "scipy", *DEFERRED} == set()
