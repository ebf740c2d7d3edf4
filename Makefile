PYTHON ?= python3
BIN := .venv/bin
# Packages are installed uncompiled, so Python must be allowed to keep what it compiles.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: figures test lab book notebooks manual lint benchmark animation
# Two runs of pip must not meet in one environment.
.NOTPARALLEL:

figures: .venv/.for-figures
	$(BIN)/ratchet figures

# One BLAS thread for each worker, and each notebook's cells on one worker.
test: .venv/.for-test
	OMP_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1 $(BIN)/pytest --nbval --nbval-current-env \
		-n auto --maxprocesses 5 --dist loadscope --no-loadscope-reorder

lab: .venv/.for-lab
	$(BIN)/ratchet lab

book: .venv/.for-book
	$(BIN)/ratchet book

notebooks: .venv/.for-figures
	$(BIN)/python scripts/refresh_notebooks.py

manual: .venv/.for-test
	$(BIN)/python scripts/write_manual.py

lint: .venv/.for-lint node_modules/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	npx biome check --error-on-warnings
	npx tsc

benchmark: .venv/.for-test
	$(BIN)/python benchmarks/run.py

animation: book .venv/.for-test
	$(BIN)/python scripts/record_explorer.py

.venv/.for-%: .venv/.library requirements.txt scripts/install.py
	$(BIN)/python scripts/install.py $*
	touch $@

.venv/.library: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@

node_modules/.ready: package-lock.json
	npm ci --silent
	touch $@
