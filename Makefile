# A PYTHON that is named replaces a .venv that another one made.
SET_UP := $(or $(PYTHON),python3) book/_tools/environment.py $(if $(PYTHON),--replace)
BIN := .venv/bin
BUILD := $(BIN)/jupyter-book build . --all -W -n --keep-going
PYTEST := OMP_NUM_THREADS=1 $(BIN)/python -m pytest -ra -n auto --maxprocesses 4
export TQDM_DISABLE := 1

.NOTPARALLEL:
.PHONY: book site pdf handouts slides problems test lab refresh lint bench testbed
.PHONY: test-site test-ranges ranges mutants streams wheels try-install clean

book: needs-book
	rm -rf _build/html
	$(BUILD)

site: pdf handouts slides
	rm -rf _build/html
	DOWNLOADS=1 $(BUILD)

pdf: needs-book
	$(BUILD) --builder latex
	cd _build/latex && latexmk -pdf -silent -halt-on-error queues-in-the-wafer-fab.tex
	cp _build/latex/queues-in-the-wafer-fab.pdf _build/

handouts: needs-book
	$(BIN)/python book/_tools/handouts.py

slides: needs-book
	rm -rf _build/slides
	$(BIN)/sphinx-build -b revealjs -E -W --keep-going -d _build/.slides book/slides _build/slides

problems: needs-book
	@PYTHONPATH=book $(BIN)/python -m problems _build/problems

test: needs-test
	$(PYTEST) --dist loadscope --no-loadscope-reorder

test-site: book needs-test
	$(PYTEST) -m browser --dist load tests/book

test-ranges: needs-test
	$(PYTEST) -m all_ranges --dist load tests/test_ranges.py

lab: needs-lab
	env -u TQDM_DISABLE $(BIN)/jupyter lab book

refresh: needs-book
	$(BIN)/python book/_tools/refresh.py $(NOTEBOOKS)

lint: needs-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: needs-bench
	$(BIN)/python tests/benchmarks/run.py

testbed: needs-test
	$(BIN)/python tests/benchmarks/testbed.py "$(SMT2020)"

ranges: needs-test
	cd tests && env -u TQDM_DISABLE ../$(BIN)/python -m ranges $(MODELS)

mutants: needs-book
	$(BIN)/python tests/mutants.py $(NOTEBOOKS)

streams: needs-book
	$(BIN)/python tests/streams.py --stream $(or $(STREAM),1) $(NOTEBOOKS)

wheels: needs-test
	$(BIN)/python tests/wheels.py

try-install: needs-test
	$(BIN)/python tests/install.py $(FROM)

clean:
	rm -rf _build

needs-%:
	@$(SET_UP) $*
