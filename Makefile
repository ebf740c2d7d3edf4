PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: figures test lab book notebooks lint benchmark animation

figures: $(READY)
	$(BIN)/ratchet figures

# One BLAS thread for each worker, and each notebook's cells on one worker.
test: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/pytest --nbval --nbval-current-env -n auto --maxprocesses 4 \
		--dist loadscope --no-loadscope-reorder

lab: $(READY)
	$(BIN)/ratchet lab

book: $(READY)
	$(BIN)/ratchet book

notebooks: $(READY)
	$(BIN)/python scripts/refresh_notebooks.py

lint: $(READY) node_modules/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npx biome check --error-on-warnings
	npx tsc

benchmark: $(READY)
	$(BIN)/python benchmarks/run.py

animation: book
	$(BIN)/python scripts/record_explorer.py

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	touch $@

node_modules/.ready: package-lock.json
	npm ci --silent
	touch $@
