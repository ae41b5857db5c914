"""What the benchmarks share: timing, the cost of a whole process, and a table with targets."""

import json
import os
import subprocess
import sys
import time
from typing import NamedTuple

# A child starts with its parent's peak memory, so a bare interpreter stands between us and the command.
_LAUNCHER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
wall, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([wall, used.ru_utime + used.ru_stime, peak]))
sys.exit(status)
"""


class Cost(NamedTuple):
    wall: float  # seconds
    cpu: float  # seconds
    peak: int  # bytes of resident memory


def timed(function, repeats=3, clock=time.perf_counter):
    """The least time in seconds of `repeats` calls, by default on the wall, and the last result."""
    times = []
    for _ in range(repeats):
        start = clock()
        result = function()
        times.append(clock() - start)
    return min(times), result


def process_cost(*arguments, **environment):
    """The cost of a new `python ARGUMENTS...`, with these variables added to its environment."""
    command = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | environment, stdout=subprocess.PIPE, check=True)
    return Cost(*json.loads(done.stdout))


class Table:
    """A Markdown table that is printed row by row. `finish` exits with status 1 if a target was missed."""

    def __init__(self, *columns):
        self.missed = []
        self.row(*columns)
        self.row(*["---"] * len(columns))

    def row(self, *cells, met=True):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
        if not met:
            self.missed.append(str(cells[0]))

    def finish(self):
        print()
        if self.missed:
            sys.exit(f"Missed the target: {'; '.join(self.missed)}")
