"""Jupyter is imported inside the tests, as the default group collects this file without it."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
PRELUDE = f"""
import sys
sys.path.insert(0, {str(ROOT)!r})
import pytest
from solvers.runtime import budget
from tests import clocks, thrift
thrift.shorten_trials(pytest.MonkeyPatch())
budget.clock.source = clocks.CountingClock(step=1e-3)
"""

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_readable(path):
    import nbformat

    assert all(cell.outputs for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")


def test_the_notebooks_run(tmp_path):
    """They share one kernel, as starting it takes longest, but no names."""
    import nbformat
    from nbclient import NotebookClient

    cells, own = [nbformat.v4.new_code_cell(PRELUDE)], []
    for path in NOTEBOOKS:
        code = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        cells += [nbformat.v4.new_code_cell("%reset -f"), *code]
        own += code
    together = nbformat.v4.new_notebook()
    together.cells = cells
    NotebookClient(together, startup_timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert own and all(cell.outputs for cell in own)
