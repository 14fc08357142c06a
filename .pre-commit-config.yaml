# The linters of `make lint`, at the versions that pyproject.toml pins.
repos:
  - repo: local
    hooks:
      - id: lint-python
        name: ruff, mypy and import-linter
        entry: make --silent lint-python
        language: system
        files: \.(pyi?|toml)$
        pass_filenames: false
      - id: lint-cpp
        name: clang-format
        entry: make --silent lint-cpp
        language: system
        files: ^cpp/
        pass_filenames: false
