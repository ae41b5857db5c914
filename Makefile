PYTHON ?= python3
RUN := .venv/bin/python -m
INSTALLED := .venv/installed

.PHONY: install demo test test-slow test-wheel test-lowest test-slurm lint bench graph pin

install: $(INSTALLED)

$(INSTALLED): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fringebench needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x .venv/bin/python || $(PYTHON) -m venv .venv
	$(RUN) pip install --quiet --requirement envs/requirements.txt
	$(RUN) pip install --quiet --no-deps --no-build-isolation --editable .
	@# Each job is a new process, which would compile the source anew where PYTHONDONTWRITEBYTECODE is set.
	$(RUN) compileall -q src
	touch $@

demo: install
	$(RUN) fringebench run config/config.yaml

test: install
	$(RUN) pytest --numprocesses auto --maxprocesses 8 --dist loadfile -m "not slow"

test-slow: install
	$(RUN) pytest --numprocesses auto --maxprocesses 8 --dist loadfile -m slow

test-wheel: install
	bash tests/scripts/wheel.sh

# Needs uv. The quick tests, with each dependency at the lowest version that pyproject.toml allows.
test-lowest:
	bash tests/scripts/lowest.sh $(PYTHON) $(TESTS)

test-slurm: install
	bash tests/scripts/slurm.sh

lint: install
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	.venv/bin/lint-imports

# Run it on an idle machine. It goes on past a missed target, and fails at the end.
bench: install
	@status=0; for name in views metrics startup memory synthesis speckle stft_speed phase_only codec_speed study; do \
	    .venv/bin/python benchmarks/$$name.py || status=1; echo; \
	done; exit $$status

# Needs graphviz.
graph: install
	.venv/bin/python tests/rule_graph.py

# Needs uv. Pins that still satisfy pyproject.toml are kept; delete the file to move them all.
pin:
	uv pip compile --quiet pyproject.toml --extra slurm --extra puma --group dev --python-version 3.11 \
	    --universal --no-header --no-annotate --output-file envs/requirements.txt
