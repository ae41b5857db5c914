"""Where the workflow's files are: inside the package when it came from a wheel, else in the checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parents[1]

SNAKEFILE = _ROOT / "Snakefile"
PROFILES = _ROOT / "workflow" / "profiles"
SCRIPTS = _ROOT / "workflow" / "scripts"
STUDIES = _ROOT / "config"
DEMO = STUDIES / "config.yaml"
