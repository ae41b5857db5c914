"""The graph of the benchmark's rules, from the workflow. `make graph` draws it in docs/rules.svg."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from studies import OPTICS, ROOT, Workbench, speckle

DRAWING = ROOT / "docs/rules.svg"


def workflow_edges(folder):
    """(feeding rule, fed rule) for a hologram file with two views, and so without any optional stage."""
    np.save(folder / "dice.npy", speckle())
    study = {
        "holograms": {"dice": {"path": "dice.npy", **OPTICS, "distances": 0.004}},
        "codecs": ["jpeg2000"],
        "bitrates": [4],
        "viewpoints": ["centre", "left"],
    }
    command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--rulegraph"]
    command += ["--configfile", Workbench(folder, study).file]
    graph = subprocess.check_output(command, cwd=folder, text=True)
    rules = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    return {(rules[source], rules[target]) for source, target in re.findall(r"(\d+) -> (\d+)", graph)}


def drawn_edges():
    return set(re.findall(r"<title>(\w+)&#45;&gt;(\w+)</title>", DRAWING.read_text(encoding="utf-8")))


def draw(edges):
    lines = [
        "digraph rules { rankdir=LR; ranksep=0.3; nodesep=0.25; edge [color=gray40, arrowsize=0.7]",
        'node [shape=box, style="rounded,filled", fillcolor="#e8f0f8", fontname=Helvetica, fontsize=12]',
        *(f"{source} -> {target}" for source, target in sorted(edges)),
        "}",
    ]
    subprocess.run(["dot", "-Tsvg", "-o", DRAWING], input="\n".join(lines), text=True, check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        draw(workflow_edges(Path(scratch)))
