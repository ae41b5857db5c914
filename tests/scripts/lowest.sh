#!/usr/bin/env bash
# Run the quick tests in a throwaway environment with each dependency at its floor in pyproject.toml.
#
#   tests/scripts/lowest.sh PYTHON [PYTEST'S ARGUMENTS]      old releases have wheels only for old Pythons
set -euo pipefail
cd "$(dirname "$0")/../.."

command -v uv > /dev/null || { echo "This needs uv: pip install uv" >&2; exit 2; }
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
uv venv --quiet --python "$1" "$work"
shift

uv pip install --quiet --python "$work" --resolution lowest-direct --editable '.[slurm,puma]'
# The tools have no floors. What is installed stays as it is.
uv pip install --quiet --python "$work" --group dev
"$work/bin/python" -m pytest -m "not slow" "$@"
