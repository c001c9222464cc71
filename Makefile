PYTHON ?= python3
BIN := .venv/bin

.PHONY: run quickstart test lint lab site install

run: install
	$(BIN)/ilsp reports --profile quick --out out/reports

quickstart: install
	mkdir -p out
	$(BIN)/papermill notebooks/00-quickstart.ipynb out/00-quickstart.ipynb -p plan_file out/plan.html
	@echo "Open out/plan.html"

# The search is compiled first, so that no notebook cell waits for it.
test: install
	$(BIN)/python -c "from ilsp import search; search.compile_once()"
	$(BIN)/pytest -q -n 2

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: install
	$(BIN)/jupyter lab notebooks

site: install
	$(BIN)/ilsp site --out site

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[test,dask]"
	touch $@
