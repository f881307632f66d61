# The tools come from .venv, so their versions are those of constraints.txt. `make lint` installs them.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types: [python]
      - id: reference
        name: the manual's generated parts
        entry: .venv/bin/python -m tools.reference
        language: system
        files: ^(lotcore/|docs/tutorials/)
        pass_filenames: false
