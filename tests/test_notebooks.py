"""Every notebook runs as it is, on synthetic data."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import gridrisk as gr

NOTEBOOKS = sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One for all, so that the demo's sample is made once."""
    return tmp_path_factory.mktemp("notebooks")


@each_notebook
def test_it_is_clean_and_starts_with_the_readers_files(path):
    notebook = nbformat.read(path, as_version=4)
    cells = code_cells(notebook)
    assert "SYNTHETIC" in notebook.cells[0].source
    assert re.search(r"^[A-Z]+ = None", cells[0].source, re.MULTILINE)
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    code = "\n".join(cell.source for cell in cells)
    assert set(re.findall(r"\bgr\.(\w+)", code)) <= set(gr.__all__)
    assert not re.search(r"gridrisk\.\w|from gridrisk|\._\w", code)


@each_notebook
def test_it_runs_and_draws_without_a_warning_about_the_data(path, folder, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 2
    assert not [output.text for output in outputs if "DataWarning" in output.get("text", "")]
