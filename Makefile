PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml setup.py $(shell find arcwatch engine protocol monitor -type f -not -name '*.pyc')

.PHONY: demo install test lint types

demo: $(VENV)/runnable
	@test -f $(VENV)/installed || echo 'The engine runs interpreted here. `make install` compiles it, which makes it several times faster.'
	$(BIN)/arcwatch demo $(ARGS)

install: $(VENV)/installed

$(BIN)/pip:
	@echo 'Creating $(VENV) ...'
	@$(PYTHON) -m venv $(VENV)

# Both are real installs, renewed on every change: a compiled module beside its source would shadow edits.
# This one does without the compiler, and so without fetching mypy.
$(VENV)/runnable: $(SOURCES) | $(BIN)/pip
	@echo 'Installing arcwatch and its libraries into $(VENV), which takes about half a minute ...'
	@rm -rf build/lib* $(VENV)/installed
	@$(BIN)/pip install --quiet 'setuptools>=77'
	@ARCWATCH_INTERPRETED=1 $(BIN)/pip install --quiet --no-build-isolation .
	@touch $@

$(VENV)/installed: $(SOURCES) | $(BIN)/pip
	@echo 'Compiling arcwatch into $(VENV), with the tools for testing. The first time takes two to three minutes ...'
	@rm -rf build/lib*
	@$(BIN)/pip install --quiet '.[test]'
	@touch $@ $(VENV)/runnable

# More workers than two cores, since the tests with servers spend much of their time waiting.
test: install
	$(BIN)/pytest -n 4 --dist worksteal $(ARGS)

lint: install types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy names modules after folders, so it reads links that are laid out as installed.
types:
	rm -rf build/tree && mkdir -p build/tree/arcwatch
	ln -s $(addprefix $(CURDIR)/,engine protocol monitor $(wildcard arcwatch/*.py) arcwatch/py.typed) build/tree/arcwatch/
	cd build/tree && $(abspath $(BIN))/mypy --strict --config-file ../../pyproject.toml --cache-dir ../mypy -p arcwatch
