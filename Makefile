# make emit N=100 [CONSTRUCTION=lean] [ARGS="--rounds 201"]
# make estimate N=100 [ESTIMATE_ARGS="--error-rate 1e-4"]
N ?= 100
OUT ?= out/n$(N)
PYTHON ?= python3
BIN := .venv/bin
# pip would compile every module of every package, on one core. Python compiles what it imports.
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable
unexport PYTHONDONTWRITEBYTECODE

EMIT = $(BIN)/qasmgen emit --n $(N) $(if $(CONSTRUCTION),--construction $(CONSTRUCTION)) \
	$(ARGS) --out "$(OUT)"

.PHONY: emit emitted estimate verify test test-slow lint bench

emit: .venv/installed
	@$(EMIT)

# Emit unless the folder has a program already and no option asks for a particular one.
emitted: .venv/installed
	@if [ ! -f "$(OUT)/manifest.json" ] || [ -n "$(strip $(CONSTRUCTION) $(ARGS))" ]; \
	then $(EMIT); fi

estimate: emitted
	@$(BIN)/qasmgen estimate "$(OUT)" $(ESTIMATE_ARGS)

verify: emitted
	@$(BIN)/qasmgen verify "$(OUT)"

test: .venv/packages-test .venv/compiled
	$(BIN)/pytest -q -n auto --dist worksteal $(ARGS)

test-slow: .venv/packages-test .venv/compiled
	$(BIN)/pytest -q -n auto --dist worksteal -m slow $(ARGS)

lint: .venv/packages-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

bench: .venv/packages-bench .venv/compiled
	$(BIN)/python benchmarks/commands.py
	$(BIN)/python benchmarks/surgery.py
	$(BIN)/python benchmarks/decoding.py
	$(BIN)/python benchmarks/constructions.py
	$(BIN)/python benchmarks/colouring.py
	$(BIN)/python benchmarks/simulation.py
	$(BIN)/python benchmarks/programs.py

# The first colouring compiles its kernel, so set-up does one.
.venv/installed: .venv/packages
	-$(BIN)/python -m compileall -qq -j 0 -x '/(tests|pip)/' .venv/lib qasmgen layouts
	$(BIN)/qasmgen emit --n 20 --out .venv/first-run > /dev/null 2>&1
	touch $@

# So do the simulator and the router. Tests and benchmarks should not wait for that in each process.
.venv/compiled: .venv/installed
	$(BIN)/qasmgen emit --n 8 --rho 1 --construction lean --out .venv/first-run > /dev/null 2>&1
	$(BIN)/qasmgen run .venv/first-run > /dev/null 2>&1
	$(BIN)/qasmgen estimate .venv/first-run --only floorplan > /dev/null 2>&1
	touch $@

.venv/packages: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP) .
	touch $@

.venv/packages-%: .venv/packages
	$(PIP) ".[$*]"
	touch $@
