PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
PARALLEL := --numprocesses auto --maxprocesses 4
# Or each process that a test starts would compile the whole source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test test-slow test-production check bench messages

demo: .venv/installed
	$(BIN)/python manage.py demo --port $(PORT)

install: .venv/installed .venv/installed-dev

# The browser tests are one group, so that they share one demonstration.
test: install
	$(BIN)/python -m pytest $(PARALLEL) --dist loadgroup $(ARGS)

test-slow: install
	$(BIN)/python -m pytest $(PARALLEL) --dist worksteal -m slow $(ARGS)

# Needs the programs of PostgreSQL, Redis, nginx and OpenSSL, but no running server.
test-production: install
	$(BIN)/python -m pytest --numprocesses 2 --dist loadgroup -m production $(ARGS)

check: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

bench: install
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements-bench.txt
	$(BIN)/python -m tests.benchmarks $(ARGS)

# Needs GNU gettext. The compiled file is committed, so nobody else does.
messages: install
	$(BIN)/python manage.py makemessages --locale it --no-location --no-obsolete --no-wrap --ignore tests
	$(BIN)/python manage.py compilemessages --locale it --ignore .venv

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Perequa needs Python 3.11 or later. Name one with PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
	@touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements-dev.txt
	@touch $@
