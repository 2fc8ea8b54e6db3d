PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test test-lowest lint docs

demo: .venv/.installed
	$(BIN)/audit demo

test: .venv/.dev
	$(BIN)/pytest -n 3 --dist loadfile

# The tests with each dependency at its lower bound, in an environment of its own.
LOWEST := .venv/lowest
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '"[A-Za-z0-9._-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > $(LOWEST)/bounds.txt
	$(LOWEST)/$(notdir $(BIN))/python -m pip install --quiet -c $(LOWEST)/bounds.txt -e ".[dev]"
	$(LOWEST)/$(notdir $(BIN))/pytest -n 3 --dist loadfile $(TESTS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.dev
	$(BIN)/python docs/make_cli.py

# make report-allocation runs reports/scripts/allocation.py, which writes reports/allocation.md.
report-%: .venv/.dev
	$(BIN)/python reports/scripts/$*.py

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/.dev: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@ .venv/.installed
