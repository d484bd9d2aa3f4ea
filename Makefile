PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin

.PHONY: run test pytest check bench lock chromium debian-chromium

run: .venv/run.installed
	@exec $(BIN)/ictalab serve --port $(PORT) --demo

test:
	$(MAKE) --jobs 2 --no-print-directory check pytest

# Tests of real services start many processes, which compiled sources speed up. They also wait
# much, so it takes three to keep two cores busy. With bytecode allowed, pytest rewrites the
# assertions of its plugins once, and not in each of them.
pytest: chromium
	$(BIN)/python -m compileall -q analysis platform frontend
	PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		$(BIN)/pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder

check: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/dev.installed
	$(BIN)/python -m benchmarks $(ONLY)

# The lock files name no index, so each site installs from its own.
lock: .venv/dev.installed
	$(BIN)/uv pip compile $(LOCKING) --extra dev --output-file requirements/dev.txt
	$(BIN)/uv pip compile $(LOCKING) --constraint requirements/dev.txt --output-file requirements/run.txt
LOCKING := pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate

HAS_CHROMIUM := { command -v chromium-headless-shell || command -v chromium \
	|| command -v chromium-browser; } >/dev/null

chromium: debian-chromium .venv/dev.installed
	@$(HAS_CHROMIUM) || $(BIN)/playwright install chromium

APT_INSTALL := apt-get install -y -qq --no-install-recommends fonts-liberation

# Apart, so that it can run while .venv is made.
debian-chromium:
	@if ! $(HAS_CHROMIUM) && [ "$$(id -u)" = 0 ] && grep -qs '^ID=debian' /etc/os-release; then \
		export DEBIAN_FRONTEND=noninteractive; apt-get update -qq && \
		{ $(APT_INSTALL) chromium-headless-shell || $(APT_INSTALL) chromium; }; fi

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Ictalab needs Python 3.11 or newer: make PYTHON=python3.11 …")'
	$(PYTHON) -m venv .venv

PIP_INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-deps --no-compile
UV_INSTALL := $(BIN)/uv pip install --quiet --no-deps --python $(BIN)/python
PIP_IS_REDIRECTED := $(BIN)/pip config list | grep -qE '\.(index-url|no-index|proxy)='

# uv is several times as fast, but does not read pip's settings. So pip does the work where those
# name the site's own index or proxy, and where uv fails.
.venv/%.installed: requirements/%.txt pyproject.toml | $(BIN)/pip
	@echo "Installing the locked dependencies into .venv; this can take a minute or two, once."
	@{ ! $(PIP_IS_REDIRECTED) && $(PIP_INSTALL) --constraint requirements/dev.txt uv \
		&& $(UV_INSTALL) --requirement $< --editable .; } \
		|| { echo "Installing with pip."; $(PIP_INSTALL) --requirement $< --editable .; }
	@# On all cores, unlike pip. Like pip, it passes over files that are not valid Python.
	@$(BIN)/python -m compileall -qq -j 0 -x /tests/ .venv/lib >/dev/null 2>&1 || true
	@touch $@
