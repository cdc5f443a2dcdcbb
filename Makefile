PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --constraint constraints.txt

# The workflow starts many short processes, which should not each compile their imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install test lint docs bench

run: install
	$(BIN)/snakemake --cores $(CORES)

install: .venv/installed

# One worker more than two cores, since some tests only wait. Each takes one test at a time.
test: .venv/installed-dev
	@echo "Running the tests. The first run compiles the solver before they start."
	$(BIN)/pytest --numprocesses 3 --maxschedchunk 1

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/python .ci/lint_workflow.py

docs: .venv/installed-dev
	$(BIN)/sphinx-build --fail-on-warning --nitpicky --fresh-env --quiet docs docs/_build

bench: .venv/installed-bench
	$(BIN)/python -m tests.warm
	$(BIN)/python -m benchmarks $(ONLY)

OLD_PYTHON := stmod needs Python 3.11 or later; name one with make PYTHON=...
NO_VENV := $(PYTHON) cannot make a virtual environment. On Debian or Ubuntu, run \
	sudo apt install python3-venv, or name another Python with make PYTHON=...

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { echo "$(OLD_PYTHON)" >&2; exit 1; }
	@$(PYTHON) -c 'import ensurepip, venv' 2>/dev/null || { echo "$(NO_VENV)" >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing stmod and its libraries into .venv, which takes a few minutes the first time."
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q stmod
	@touch $@

.venv/installed-dev: .venv/installed
	@echo "Installing the tools for the tests, the checks and the manual."
	$(INSTALL) --editable '.[test,lint,docs]'
	@touch $@

# Most of what nannos brings along is never imported, so it is not compiled in advance.
.venv/installed-bench: .venv/installed-dev
	@echo "Installing fmmax, GeneralTmm and nannos, with which the benchmarks compare stmod."
	$(INSTALL) --no-compile --editable '.[bench]'
	@touch $@
