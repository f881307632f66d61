"""Runs the tutorials' own code."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import openpyxl

import lotcore
from lotcore_worker.embedded import free_port
from tests.support.servers import clean_environment

ROOT = Path(__file__).parents[2]


def follow(tutorial, folder):
    """Types the page's commands into one shell, and returns what they printed."""
    page = (ROOT / "docs" / "tutorials" / tutorial).read_text()
    script = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).replace("8000", str(free_port()))
    (folder / "examples").symlink_to(ROOT / "examples")
    environment = clean_environment() | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with (folder / "printed").open("w") as printed:
        options = {"cwd": folder, "env": environment, "stdout": printed, "stderr": printed, "start_new_session": True}
        shell = subprocess.Popen(["bash", "-ec", script], **options)
    try:
        assert shell.wait() == 0, (folder / "printed").read_text()
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGTERM)
    return (folder / "printed").read_text()


def test_the_planner_gets_orders_and_next_weeks_plan(tmp_path):
    printed = follow("planner.md", tmp_path)

    first, second = (
        lotcore.Result.from_dict(json.loads((tmp_path / f"plan4{week}.json").read_text())) for week in "12"
    )
    assert lotcore.check(lotcore.read(tmp_path / "joinery42.json"), second) == []
    assert (second.plan.periods[0], second.plan.periods[-1], second.plan.resources[0].capacity[0]) == ("W42", "W49", 32)
    assert [item.production[0] for item in second.plan.items] == [item.production[1] for item in first.plan.items]
    assert "its demand is up by 60 in W44" in printed
    assert "Production orders" in openpyxl.load_workbook(tmp_path / "orders41.xlsx").sheetnames


def test_the_engineers_notebook_shows_a_plan_and_a_plot(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "from_pandas.ipynb", as_version=4)
    nbformat.validate(notebook)

    nbclient.execute(notebook, cwd=tmp_path)

    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in data for data in shown) == 1
    assert any("fasteners: optimal plan" in data.get("text/html", "") for data in shown)
    assert "hours a week" in shown[-1]["text/plain"]


def test_the_researcher_gets_a_report_of_every_run(tmp_path):
    follow("researcher.md", tmp_path)

    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 1 + 2 * len(
        list((tmp_path / "instances").iterdir())
    )
    assert "\\toprule" in (tmp_path / "table.tex").read_text()
    assert "mip" in (tmp_path / "report.html").read_text()
