"""Runs the benchmark definition under the real BenchExec, with the `ilinva` that is on PATH."""

import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

FOLDER = Path(__file__).resolve().parent.parent


def test_every_task_gets_its_expected_verdict(tmp_path):
    # Limits and containers need cgroups and namespaces, which a test machine may not have.
    unlimited = ["--no-container", "--timelimit", "-1", "--memorylimit", "-1", "--limitCores", "-1"]
    subprocess.run(
        ["benchexec", FOLDER / "ilinva.xml", *unlimited, "--no-compress-results", "--outputpath", f"{tmp_path}/"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(FOLDER)},
        check=True,
    )
    runs = ElementTree.parse(next(tmp_path.glob("*.results.guided.xml"))).findall("run")
    rows = [{column.get("title"): column.get("value") for column in run.findall("column")} for run in runs]
    assert sorted(row["status"] for row in rows) == ["false(no-overflow)", "false(unreach-call)", "true", "true"]
    assert all(row["category"] == "correct" and row["queries"].isdigit() for row in rows)
    assert "loop_invariant" in (tmp_path / "witness.yml").read_text()
