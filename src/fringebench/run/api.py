"""Running a study from a script or a notebook."""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fringebench.support.errors import FringebenchError

if TYPE_CHECKING:
    from fringebench.run.results import Results


def run(
    study: str | os.PathLike[str],
    results: str | os.PathLike[str] = "results",
    *,
    cores: int | None = None,
    arguments: Sequence[str] = (),
) -> "Results":
    """Run a study as `fringebench run` does, and open its results. Only what has changed runs again.

    A codec that fails gives a warning, and rows whose `status` is `failed`. Anything that stops the run
    raises a `FringebenchError`.

    Args:
        study: The study file.
        results: The results folder.
        cores: How many to use; by default all.
        arguments: Further ones for the command, such as `["--reuse", "anchors.zip"]`.
    """
    from fringebench.run.results import Results

    if not isinstance(study, str | os.PathLike):
        raise FringebenchError(f"study is a {type(study).__name__}. Give the path of a study file.")
    folder = Path(results).expanduser().absolute()
    command = [sys.executable, "-P", "-m", "fringebench", "run", str(Path(study).expanduser().absolute())]
    command += ["--results", str(folder), "--json", *([] if cores is None else ["--cores", str(cores)])]
    status, output, lines = _call([*command, *map(str, arguments)])
    errors = "".join(lines[next((i for i, line in enumerate(lines) if line.startswith("Error")), 0) :])
    errors = errors.strip().removeprefix("Error: ")
    if status:
        outcome = json.loads(output) if output.startswith("{") else {}
        if not outcome.get("failed") or outcome.get("refuted"):
            raise FringebenchError(errors or f"The run was stopped, with status {status}. Run it again.")
        warnings.warn(errors, stacklevel=2)
    return Results(folder)


def _call(command: list[str]) -> tuple[int, str, list[str]]:
    """The exit status, the output, and the lines of progress and errors, which are shown as they come.

    Snakemake needs its own process: it changes folder, and starts an event loop where a notebook has one.
    """
    lines = []
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE, env=environment
        ) as process:
            assert process.stderr
            try:
                for line in process.stderr:
                    lines.append(line.decode(errors="replace"))
                    sys.stderr.write(lines[-1])
            except BaseException:
                process.terminate()
                process.communicate()
                raise
        output.seek(0)
        return process.returncode, output.read(), lines
