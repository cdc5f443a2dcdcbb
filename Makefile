PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

# The workflow starts many short processes, which should not each compile their imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install test lint docs bench

run: install
	$(BIN)/snakemake --cores $(CORES)

install: .venv/installed

# One worker more than two cores, since some tests only wait. Each takes one test at a time.
test: .venv/installed-dev
	$(BIN)/pytest --numprocesses 3 --maxschedchunk 1

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/snakefmt --check Snakefile workflow

docs: .venv/installed-dev
	$(BIN)/sphinx-build --fail-on-warning --nitpicky --fresh-env --quiet docs docs/_build

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "stmod needs Python 3.11 or later; name one with make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q stmod
	touch $@

# Most of what nannos brings along is never imported, so it is not compiled in advance.
.venv/installed-dev: .venv/installed
	$(INSTALL) --no-compile --editable '.[test,lint,docs]'
	touch $@
