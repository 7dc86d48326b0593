PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
# One test process for each core. More than four could use up PostgreSQL's default of 100 connections.
PYTEST := $(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal
FLOOR_TESTS := portal/tests/auth portal/tests/runtime/test_processes.py \
	rating/tests/views/test_pages.py::test_each_format_of_a_statement_shows_the_working \
	portal/tests/api/test_api.py::test_lists_are_paged_and_requests_are_limited

.PHONY: demo run quick test floors bench screenshots check format pins

demo: $(INSTALLED)
	@exec $(BIN)/python manage.py demo $(if $(AT),--at $(AT))

run: $(INSTALLED)
	@exec $(BIN)/python manage.py run

quick: check
	TEST_DATABASE=sqlite $(PYTEST) -m "not slow"

test: $(INSTALLED)
	TEST_DATABASE=sqlite $(PYTEST)
	TEST_DATABASE=postgresql $(PYTEST)

# The oldest version of each dependency that pyproject.toml allows, put in front of the pinned ones.
floors: $(INSTALLED)
	rm -rf .floors
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --target .floors \
		--resolution lowest-direct -r pyproject.toml
	PYTHONPATH=$(CURDIR)/.floors TEST_DATABASE=sqlite $(BIN)/pytest -q $(FLOOR_TESTS)

# An installed package is compiled already, so the commands that are timed should not compile it at each start.
bench: $(INSTALLED)
	@$(BIN)/python -m compileall -q portal factors verification rating
	@for path in */tests/bench_*.py; do $(BIN)/python -m $$(echo $${path%.py} | tr / .) || exit; done

screenshots: $(INSTALLED)
	$(BIN)/python -m portal.tests.screenshots

check: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run --settings portal.tests.settings

format: $(INSTALLED)
	$(BIN)/ruff check --fix-only -q .
	$(BIN)/ruff format -q .

pins: $(BIN)/uv
	$(BIN)/uv pip compile -q pyproject.toml --extra dev --universal --python-version 3.11 \
		--custom-compile-command "make pins" -o requirements.txt

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("The portal needs Python 3.11 or later.")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

# uv is ten times faster, but only pip reads a site's pip.conf (a mirror, a certificate).
$(INSTALLED): requirements.txt | $(BIN)/uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -r requirements.txt \
		|| $(BIN)/python -m pip install --quiet -r requirements.txt
	@touch $@
