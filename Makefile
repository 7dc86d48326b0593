PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo run test bench check format pins

demo: $(INSTALLED)
	@exec $(BIN)/python manage.py demo $(if $(AT),--at $(AT))

run: $(INSTALLED)
	@exec $(BIN)/python manage.py run

test: $(INSTALLED)
	TEST_DATABASE=sqlite $(BIN)/pytest -q
	TEST_DATABASE=postgresql $(BIN)/pytest -q

bench: $(INSTALLED)
	@for path in */tests/bench_*.py; do $(BIN)/python -m $$(echo $${path%.py} | tr / .) || exit; done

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
