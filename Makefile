PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: test lint figures

test: lint
	$(BIN)/pytest -q -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

figures: $(READY)
	$(BIN)/relaxgeo plot relaxgeo/examples/example41.py -o figures/example41.png
	$(BIN)/relaxgeo plot relaxgeo/examples/example41.py -o figures/example41-panels.png --layout side-by-side

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	sh .ci/with-cddlib $(BIN)/pip install --quiet --disable-pip-version-check -e '.[dev]'
	touch $@
