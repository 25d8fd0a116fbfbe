import os
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from traitlets.config import Config

NOTEBOOK = Path(__file__).parents[2] / "docs" / "colab.ipynb"


def test_the_notebook_goes_from_a_problem_to_a_plot():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    on_loopback = Config({"KernelManager": {"ip": "127.0.0.1"}})
    NotebookClient(notebook, config=on_loopback).execute(cwd=os.getcwd())
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}) for output in outputs]

    (result,) = [data["text/html"] for data in shown if "text/html" in data]
    assert "<b>solved</b>" in result and "<svg" in result
    k = float(re.search(r"k = ([\d.]+) ±", result)[1])
    assert k == pytest.approx(0.1, abs=0.002)
    assert any("image/png" in data for data in shown)
    assert str(shown).count("status='proved'") == 2
    assert any("%|" in output.get("text", "") for output in outputs)  # the progress bar
