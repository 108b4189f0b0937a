"""What every result promises, as one check for the tests of each subpackage."""

import dataclasses
import json
import pickle

import pytest
from matplotlib.figure import Figure

from docs.tools.api import warning_codes


def assert_result_contract(result):
    """The result prints, converts to strict JSON, pickles, is frozen, and draws on the axes it is given."""
    assert result._summary().title in str(result)
    assert result._repr_html_().startswith("<div")
    assert {warning.code for warning in result.warnings} <= set(warning_codes())
    data = result.to_dict()
    assert json.loads(json.dumps(data, allow_nan=False)) == data
    assert pickle.loads(pickle.dumps(result)).to_dict() == data
    assert all(len(row) == 3 for row in result._inputs())
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.method = "changed"
    if hasattr(result, "to_frame"):
        assert len(result.to_frame().columns) > 0
    for plot in {result.plot, *result._plots()}:
        ax = Figure().subplots()
        assert plot(ax) is ax
        assert ax.has_data() or ax.texts
