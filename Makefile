PYTHON ?= python3
BIN := .venv/bin
# Wheels only: pip would otherwise compile NumPy for many minutes, in silence.
INSTALL := $(BIN)/pip install --quiet --only-binary=:all: -r
export COURSE_SEED BOOK_REPOSITORY SUBMISSIONS ENTRIES ASSIGNMENTS ASSIGN OVERWRITE CLASS COLUMN LAYOUT OUTPUT
export CHAPTERS VERSIONS QUESTIONS PORT

# $(call option,--flag,VARIABLE) passes a variable on if make's command line set it. Such plain
# names may mean something else in the environment.
given = $(and $(filter command,$(origin $1)),$(value $1))
option = $(if $(call given,$2),$1="$$$2")
COURSE = $(if $(value ASSIGNMENTS),--assignments="$$ASSIGNMENTS") $(call option,--output,OUTPUT)

.PHONY: book serve page test lint check lab pdf assignments grades marking tournament quiz bench clean

book: .venv/.book
	$(BIN)/jupyter-book build . --warningiserror --keep-going --quiet
	@echo "The book is in _build/html: open _build/html/index.html, or run: make serve"

serve: .venv/.book
	$(BIN)/python -m booktools.serve $(call option,--port,PORT)

page: .venv/.book
	$(BIN)/python -m booktools.preview $(PAGE)

test: .venv/.book
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/.check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

check: lint book
	$(BIN)/ruff check --no-respect-gitignore _build/html/notebooks/*
	$(BIN)/pytest -q -m "slow or browser" -n 2 --dist loadfile

lab: .venv/.book
	$(BIN)/python -m booktools.notebooks
	$(BIN)/jupyter labextension disable @jupyter/nbgrader
	$(BIN)/jupyter lab --ServerApp.root_dir=. --LabApp.default_url=/lab/tree/notebooks/intro.ipynb

pdf: .venv/.book
	$(BIN)/python -m booktools.pdf

assignments: .venv/.book
	$(BIN)/python -m course.release $(strip $(COURSE))

grades: .venv/.book
	$(BIN)/python -m course.grades $(strip $(if $(value SUBMISSIONS),"$$SUBMISSIONS") $(COURSE) \
		$(call option,--assign,ASSIGN) $(call option,--overwrite,OVERWRITE) \
		$(call option,--class-list,CLASS) $(call option,--column,COLUMN) \
		$(call option,--layout,LAYOUT) $(if $(call given,REPLACE),--replace))

marking: .venv/.book
	$(BIN)/python -m course.marking $(strip $(COURSE) $(if $(call given,HIDE_NAMES),--hide-names))

tournament: .venv/.book
	@test -n "$$ENTRIES" || { echo "Name a folder: make tournament ENTRIES=folder"; exit 2; }
	$(BIN)/python -m course.tournament "$$ENTRIES"

quiz: .venv/.book
	@test -n "$$CHAPTERS" || { echo "Name the chapters: make quiz CHAPTERS=1-4 VERSIONS=30"; exit 2; }
	$(BIN)/python -m course.quiz --chapters="$$CHAPTERS" $(strip $(call option,--versions,VERSIONS) \
		$(call option,--questions,QUESTIONS) $(call option,--output,OUTPUT))

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ROWS)

# Leaves _build/grades, which holds an instructor's marks.
clean:
	cd _build 2>/dev/null && rm -rf .doctrees html jupyter_execute latex logo outputs preview || true

.venv/.book: requirements.txt binder/pins.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed; name one, as in: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) requirements.txt
	touch $@

.venv/.check: requirements-check.txt .venv/.book
	$(INSTALL) requirements-check.txt
	touch $@

.venv/.bench: benchmarks/requirements.txt .venv/.check
	$(INSTALL) benchmarks/requirements.txt
	touch $@
