"""Tells BenchExec how to run Ilinva, and how to read its answer."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from benchexec import result
from benchexec.tools.template import BaseTool2, UnsupportedFeatureException

DATA_MODELS = {"ILP32": "ilp32", "LP64": "lp64"}
# Ilinva's own limit is on the wall clock, and two threads may use CPU time twice as fast.
THREADS = 2


def _report(run: BaseTool2.Run) -> dict[str, Any]:
    for line in reversed(run.output):
        if line.startswith("{"):
            try:
                return dict(json.loads(line))
            except ValueError:
                continue
    return {}


def _source(task: BaseTool2.Task) -> str:
    """A Java task names folders, of which one has `Main.java`."""
    paths = [Path(name) / "Main.java" if Path(name).is_dir() else Path(name) for name in task.input_files]
    sources = [path for path in paths if path.exists()]
    if len(sources) != 1:
        raise UnsupportedFeatureException("Ilinva takes a task of one source file")
    return str(sources[0])


class Tool(BaseTool2):
    """Ilinva, which infers loop invariants by abduction."""

    def executable(self, tool_locator: BaseTool2.ToolLocator) -> str:
        return str(tool_locator.find_executable("ilinva"))

    def name(self) -> str:
        return "Ilinva"

    def version(self, executable: str) -> str:
        return str(self._version_from_tool(executable, line_prefix="ilinva "))  # type: ignore[no-untyped-call]

    def cmdline(
        self, executable: str, options: list[str], task: BaseTool2.Task, rlimits: BaseTool2.ResourceLimits
    ) -> list[str]:
        command = [executable, "prove", "--format", "json", *options]
        model = (task.options or {}).get("data_model")
        if model is not None:
            if model not in DATA_MODELS:
                raise UnsupportedFeatureException(f"the data model {model} is not known")
            command += ["--data-model", DATA_MODELS[model]]
        seconds = rlimits.walltime or (rlimits.cputime and rlimits.cputime / THREADS)
        if seconds and "--timeout" not in options:
            command += ["--timeout", f"{seconds:g}"]
        return [*command, _source(task), *([task.property_file] if task.property_file else [])]

    def determine_result(self, run: BaseTool2.Run) -> str:
        report = _report(run)
        verdict = report.get("verdict", "error")
        if verdict == "unsafe":
            if report["file"].endswith(".java"):
                return str(result.RESULT_FALSE_PROP)
            overflows = "overflow" in report["counterexample"]["check"]
            return str(result.RESULT_FALSE_OVERFLOW if overflows else result.RESULT_FALSE_REACH)
        return str(
            {"safe": result.RESULT_TRUE_PROP, "unknown": result.RESULT_UNKNOWN}.get(verdict, result.RESULT_ERROR)
        )

    def get_value_from_output(self, output: BaseTool2.RunOutput, identifier: str) -> str | None:
        """A field of the report's `stats`, such as `queries`."""
        reports = [json.loads(line) for line in output if line.startswith("{") and line.endswith("}")]
        value = reports[-1]["stats"].get(identifier) if reports else None
        return None if value is None else str(value)
