"""What a run asks of SLURM by name: keeping the names as they were written, and checking that they exist."""

import contextlib
import getpass
import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from fringebench.support.errors import FringebenchError

_OTHER_CLUSTER = ("cluster", "clusters", "slurm_cluster")
PLACE = ("slurm_account", "slurm_partition", *_OTHER_CLUSTER)
# The resources that are names. Snakemake takes any value for Python, and adds up a group's numbers.
NAMES = (*PLACE, "qos", "constraint", "gres", "gpu_model")

_EXPRESSION = re.compile(r"""['"]|\w\(|\b(wildcards|input)\.""")
_PATIENCE_SECONDS = 60


class Spellings:
    """The names in a command line and its profiles, as written. YAML and Python read 2024_017 as 2024017."""

    def __init__(self, arguments: Sequence[str], profiles: Iterable[Path]) -> None:
        pairs: list[tuple[str, str]] = []
        for profile in profiles:
            with contextlib.suppress(OSError, ValueError, yaml.YAMLError):  # Snakemake says what is wrong
                pairs += _pairs(yaml.load(profile.read_bytes(), yaml.BaseLoader))
        pairs += _pairs(list(arguments))
        self._texts = {(name, read): text for name, text in pairs for read in _readings(text)}

    def text(self, name: str, value: object) -> str | None:
        """What the user wrote where Snakemake read `value`; None if that is quoted, or an expression."""
        text = os.path.expandvars(self._texts.get((name, str(value)), str(value)))
        return None if _EXPRESSION.search(text) else text


def _pairs(content: Any) -> Iterator[tuple[str, str]]:
    """Each `name: value` and `name=value`, at any depth."""
    if isinstance(content, dict):
        for key, value in content.items():
            yield from _pairs(f"{key}={value}" if isinstance(value, str) else value)
    elif isinstance(content, list):
        for item in content:
            yield from _pairs(item)
    elif found := re.search(rf"\b({'|'.join(NAMES)})=(.*)", str(content)):
        yield found[1], found[2]


def _readings(text: str) -> Iterator[str]:
    yield text
    for read in (int, yaml.safe_load):
        with contextlib.suppress(ValueError, yaml.YAMLError):
            yield str(read(text))


def check_place(place: Mapping[str, str], job: str = "") -> None:
    """Refuse an account or a partition that the cluster does not list. Without a list, sbatch decides.

    Args:
        place: those resources of `PLACE` that are set.
        job: the job that asks for them, if not all do.
    """
    if not shutil.which("sbatch"):
        raise FringebenchError("sbatch is not on the PATH. Start the run on a login node of the cluster.")
    asker = f", which {job} asks for" if job else ""
    for account in _listed(place.get("slurm_account", "")):
        if (known := _accounts()) and account.lower() not in map(str.lower, known):
            raise FringebenchError(
                f"You have no SLURM account `{account}`{asker}. "
                f"Set slurm_account to one of: {', '.join(known)}."
            )
    if place.keys() & _OTHER_CLUSTER:
        return  # sinfo lists this cluster's partitions only
    for partition in _listed(place.get("slurm_partition", "")):
        if (known := _partitions()) and partition not in known:
            raise FringebenchError(
                f"The cluster has no partition `{partition}`{asker}. "
                f"Set slurm_partition to one of: {', '.join(known)}."
            )


def _listed(names: str) -> list[str]:
    return names.replace(",", " ").split()


@cache
def _accounts() -> list[str]:
    # The same two questions as the executor's, so that the two agree.
    return _answer(
        "sacctmgr", "-n", "-s", "list", "user", getpass.getuser(), "format=account%256"
    ) or _answer("sshare", "-U", "--format", "Account%256", "--noheader")


@cache
def _partitions() -> list[str]:
    return [name.removesuffix("*") for name in _answer("sinfo", "--all", "--noheader", "-o", "%P")]


def _answer(*command: str) -> list[str]:
    """The words that a command prints; none if it fails."""
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=_PATIENCE_SECONDS, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return []
    return sorted(set(done.stdout.split()))
