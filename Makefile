PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml setup.py $(shell find arcwatch engine protocol monitor -type f -not -name '*.pyc')

.PHONY: demo install test lint types

demo: install
	$(BIN)/arcwatch demo $(ARGS)

install: $(VENV)/installed

# A real install, renewed on every change: a compiled module beside its source would shadow edits.
$(VENV)/installed: $(SOURCES)
	test -d $(VENV) || $(PYTHON) -m venv $(VENV)
	rm -rf build/lib*
	$(BIN)/pip install --quiet '.[test]'
	touch $@

test: install
	$(BIN)/pytest -n 2 $(ARGS)

lint: install types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy names modules after folders, so it reads links that are laid out as installed.
types:
	rm -rf build/tree && mkdir -p build/tree/arcwatch
	ln -s $(addprefix $(CURDIR)/,engine protocol monitor $(wildcard arcwatch/*.py) arcwatch/py.typed) build/tree/arcwatch/
	cd build/tree && $(abspath $(BIN))/mypy --strict --config-file ../../pyproject.toml --cache-dir ../mypy -p arcwatch
