import os
import subprocess
import sys

KERNEL = """
from fringebench.support.jit import kernel

@kernel()
def double(value):
    return 2 * value

print(double(21), sum(double.stats.cache_hits.values()))
"""


def test_kernels_are_cached_where_neither_the_install_nor_the_home_can_be_written(tmp_path):
    (tmp_path / "loops.py").write_text(KERNEL)
    # Files where folders should be stop even root, whom permissions do not.
    (tmp_path / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "tmp").mkdir()
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG"))}
    environment = inherited | {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "tmp")}

    def run():
        return subprocess.check_output([sys.executable, tmp_path / "loops.py"], env=environment, text=True)

    assert [run(), run()] == ["42 0\n", "42 1\n"]
    (cache,) = (tmp_path / "tmp").iterdir()
    assert cache.stat().st_mode & 0o077 == 0


def test_kinds_of_processor_share_no_file_of_the_cache(tmp_path):
    (tmp_path / "loops.py").write_text(KERNEL)

    def files_after_a_run(**processor):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | processor
        subprocess.check_output([sys.executable, tmp_path / "loops.py"], env=environment)
        return {path: path.read_bytes() for path in (tmp_path / "cache").rglob("*.nb?")}

    first, both = files_after_a_run(), files_after_a_run(NUMBA_CPU_NAME="generic")
    assert len(both) == 2 * len(first) > 0
    assert first.items() <= both.items()
