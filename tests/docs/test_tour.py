"""The notebook runs in a real kernel, and shows its tables and plots."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import wattbid

TOUR = Path(__file__).resolve().parents[2] / "docs" / "tour.ipynb"


def test_the_tour(tmp_path):
    notebook = nbformat.read(TOUR, as_version=4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [each for cell in notebook.cells for each in cell.get("outputs", [])]
    shown = [each["data"] for each in outputs if "data" in each]
    assert (
        "Converged to an equilibrium" in shown[0]["text/html"] and "49.04" in shown[0]["text/html"]
    )
    assert sum("image/png" in each for each in shown) == 5


def test_names_stay_text_and_a_missing_figure_names_the_others(load):
    firm = {"name": "<img src=x>", "marginal_cost": 10}
    document = {
        "markets": {"real_time": {}},
        "generators": [firm],
        "lses": [{"name": "c", "load": 5}],
    }
    result = wattbid.run(load(document))
    assert "&lt;img" in result._repr_html_() and "<img" not in result._repr_html_()
    with pytest.raises(ValueError, match="no figure 'storage'; choose from merit_order, curves"):
        result.plot("storage")
