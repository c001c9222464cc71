PYTHON ?= python3
UV ?= $(shell command -v uv 2>/dev/null)
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
# pip would compile every file of every library on one core. Python compiles the few that we use by itself.
PIP := $(BIN)/python -m ensurepip >/dev/null && $(BIN)/python -m pip install --no-compile
INSTALL := $(if $(UV),"$(UV)" pip install --compile-bytecode --python .venv,$(PIP)) --quiet -c constraints.txt -e

# Some containers set this variable. Every kernel and worker would then compile its imports again.
unexport PYTHONDONTWRITEBYTECODE

# Notebooks run on this environment's kernel, even if the user has another one called python3.
export JUPYTER_PATH := $(CURDIR)/.venv/share/jupyter

.PHONY: run quickstart test test-long test-cbc lint lab site install

# doctor compiles the search while the first lessons run, which do not need it.
run: install
	$(BIN)/ilsp doctor & $(BIN)/ilsp reports --profile quick --out out/reports && wait $$!

quickstart: install
	mkdir -p out
	$(BIN)/papermill notebooks/00-quickstart.ipynb out/00-quickstart.ipynb -p plan_file out/plan.html
	@echo "Open out/plan.html"

# doctor compiles the search, so that no notebook cell waits for it.
# Many cells run to a time limit, so four workers pay even on two cores.
test: .venv/tools
	$(BIN)/ilsp doctor
	$(BIN)/pytest -q -n 4 -m "not long" --ignore tests/prose

test-long: .venv/tools
	$(BIN)/pytest -q -n 2 -m long

# cbcbox is a development snapshot of CBC, so the proofs are also tried on a released one.
CBC ?= /usr/bin/cbc
test-cbc: .venv/tools
	export ILSP_CBC="$(CBC)"; $(BIN)/python tests/judge.py 80 120 cbc & \
	$(BIN)/pytest -q -n 2 --dist load tests/test_solvers.py tests/test_proofs.py -k "not highs and not library" && wait $$!

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q tests/prose

# The server's root is the whole clone, because the lessons link to ../docs.
lab: install
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks

site: install
	$(BIN)/ilsp site --out site

install: .venv/installed

# An environment that an older Python has made is of no use, so it is made anew.
NEW_ENOUGH := -c "import sys; sys.exit(sys.version_info < (3, 11))"
ifneq ($(shell $(BIN)/python $(NEW_ENOUGH) 2>/dev/null && echo yes),yes)
.PHONY: .venv/pyvenv.cfg .venv/installed
endif

.venv/pyvenv.cfg:
	@$(PYTHON) $(NEW_ENOUGH) || { echo "ilsp needs Python 3.11 or newer, and $(PYTHON) is $$($(PYTHON) --version). Name another one, as in: make PYTHON=python3.13"; exit 2; }
	$(if $(UV),"$(UV)" venv --quiet --clear --python $(PYTHON),$(PYTHON) -m venv --clear) .venv

.venv/installed: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) .
	touch $@

.venv/tools: .venv/installed
	$(INSTALL) ".[test,dask,classroom]"
	touch $@
