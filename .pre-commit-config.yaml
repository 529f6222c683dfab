# These hooks use the tools in .venv, so that their versions are the ones that .ci/run uses.
# Activate .venv before you commit. CONTRIBUTING.md explains how to install the hooks.
exclude: ^tests/fixtures/
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: Lint Python
        entry: ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: Format Python
        entry: ruff format --force-exclude
        language: system
        types: [python]
      - id: whole-messages
        name: Check that messages are whole strings
        entry: python -m tools.check_messages
        language: system
        files: ^(ppg_core|pages)/
        types: [python]
