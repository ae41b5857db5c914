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


TWO_TYPES = """
import sys
import numpy as np
from fringebench.support.jit import kernel

@kernel()
def doubled(values):
    out = np.empty_like(values)
    for at in range(len(values)):
        out[at] = 2 * values[at]
    return out

print(*(doubled(np.array([21], dtype))[0] for dtype in (np.int64, float)), "numba.np.linalg" in sys.modules)
"""


def test_cached_code_loads_without_the_compiler_and_never_for_another_type(tmp_path):
    (tmp_path / "loops.py").write_text(TWO_TYPES)

    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, tmp_path / "loops.py"], env=environment, text=True)

    assert [run(), run()] == ["42 42.0 True\n", "42 42.0 False\n"]
    # As two processes leave the cache that each took the first file's number.
    first, second = sorted((tmp_path / "cache").rglob("*.nbc"))
    first.write_bytes(second.read_bytes())
    assert [run(), run()] == ["42 42.0 True\n", "42 42.0 False\n"]
