"""How much memory this process may use."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")
_LIMIT_FILES = {"cgroup": "memory.limit_in_bytes", "cgroup2": "memory.max"}  # by file system: v1 and v2


def machine_bytes() -> int:
    """The machine's memory in bytes, or less where a container or a batch job is held to less."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for file in _known_limit_files(_PROCESS):
        with suppress(OSError, ValueError):  # no such file, or "max"
            limits.append(int(file.read_text()))
    return min(limits)


@cache
def _known_limit_files(process: Path) -> tuple[Path, ...]:
    """Each view asks for the limits. They may change, but their places do not, and take longer to find."""
    return tuple(_limit_files(process))


def _limit_files(process: Path) -> Iterator[Path]:
    """Where limits may stand: in the process's own cgroup and in each above it, as all of them bind."""
    groups = {}
    for line in _lines(process / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in _lines(process / "mountinfo"):
        mount, _, described = line.partition(" - ")
        system = described.partition(" ")[0]
        if system not in groups or (system == "cgroup" and "memory" not in described):
            continue
        root, folder = mount.split()[3:5]
        # A container mounts only its own part of the tree, which starts at `root`.
        own = groups[system].relative_to(root) if groups[system].is_relative_to(root) else PurePosixPath()
        for level in (own, *own.parents):
            yield Path(folder, level, _LIMIT_FILES[system])


def _lines(file: Path) -> list[str]:
    try:
        return file.read_text(errors="replace").splitlines()
    except OSError:  # not Linux
        return []
