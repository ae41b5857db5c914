import psutil
import pytest

from fringebench.support import machine

V1 = "36 32 0:33 {root} {folder} rw,relatime shared:4 - cgroup cgroup rw,memory"
V2 = "42 32 0:39 {root} {folder} rw,relatime - cgroup2 cgroup2 rw"
UNLIMITED = 9223372036854771712


@pytest.mark.parametrize(
    ("mount", "root", "cgroup", "limits", "expected"),
    [
        (V2, "/", "0::/slurm/job_7/step_0", {"slurm/job_7/step_0": "max", "slurm/job_7": 3000}, 3000),
        (V2, "/", "0::/a/b", {"a/b": 5000, "a": 4000, "a/other": 10}, 4000),
        (V2, "/", "0::/", {"": 2000}, 2000),
        (V2, "/", "0::/a", {"a": "max"}, None),
        (V1, "/", "5:cpu:/x\n4:memory:/slurm/job:7\n0::/", {"slurm/job:7": 700, "x": 1, "": UNLIMITED}, 700),
        (V1, "/docker/abc", "4:hugetlb,memory:/docker/abc/inner", {"inner": 500, "": 600}, 500),
        (V1, "/docker/abc", "4:memory:/elsewhere", {"": 600}, 600),
        (V1, "/", "4:memory:/", {"": UNLIMITED}, None),
    ],
)
def test_the_least_limit_from_the_own_cgroup_upwards_counts(
    tmp_path, monkeypatch, mount, root, cgroup, limits, expected
):
    tree = tmp_path / "tree"
    for group, limit in limits.items():
        (tree / group).mkdir(parents=True, exist_ok=True)
        (tree / group / ("memory.max" if mount is V2 else "memory.limit_in_bytes")).write_text(f"{limit}\n")
    (tmp_path / "cgroup").write_text(cgroup + "\n")
    mounts = ["20 1 8:1 / / rw - ext4 /dev/sda1 rw", mount.format(root=root, folder=tree)]
    (tmp_path / "mountinfo").write_text("\n".join(mounts) + "\n")
    monkeypatch.setattr(machine, "_PROCESS", tmp_path)
    assert machine.machine_bytes() == (expected or psutil.virtual_memory().total)


def test_without_cgroups_the_whole_machine_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_PROCESS", tmp_path)
    assert machine.machine_bytes() == psutil.virtual_memory().total
