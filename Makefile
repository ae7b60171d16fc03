PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
DATA ?= data

.PHONY: demo test lint soak mutate wheel benchmark benchmark-quick

demo: $(VENV)/demo.stamp
	$(BIN)/python examples/demo.py

test: $(VENV)/dev.stamp
	$(BIN)/python -m pytest -q -n auto

lint: $(VENV)/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

soak: $(VENV)/dev.stamp
	$(BIN)/python tests/soak.py

mutate: $(VENV)/dev.stamp
	$(BIN)/pip install -q "mutmut==3.10.*"
	$(BIN)/python tests/mutate.py

# The wheel is built from the sdist. auditwheel gives it a tag that PyPI takes.
wheel: $(VENV)/wheel.stamp
	rm -rf build/wheel dist
	$(BIN)/python -m build --outdir build/wheel
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl
	mv build/wheel/*.tar.gz dist

benchmark: $(VENV)/dev.stamp
	$(BIN)/python -m benchmarks $(DATA)

benchmark-quick: $(VENV)/dev.stamp
	$(BIN)/python -m benchmarks.quick $(DATA)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/demo.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[pychoco,plot]"
	touch $@

$(VENV)/dev.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[dev]"
	touch $@

$(VENV)/wheel.stamp: | $(BIN)/python
	$(BIN)/pip install -q auditwheel build patchelf
	touch $@
