PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
export TQDM_DISABLE := 1

.PHONY: book test lab refresh lint clean

book: $(READY)
	$(BIN)/jupyter-book build . --all -W -n --keep-going

test: $(READY)
	$(BIN)/python -m pytest

lab: $(READY)
	env -u TQDM_DISABLE $(BIN)/jupyter lab book

refresh: $(READY)
	$(BIN)/python book/_tools/refresh.py $(NOTEBOOKS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -r requirements.txt
	touch $@
