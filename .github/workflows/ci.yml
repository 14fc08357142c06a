name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: bash .ci/run

  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, macos-15, windows-2022]
        python: ["3.11", "3.12", "3.13"]
        include:
          - { os: ubuntu-24.04, python: "3.13", compiler: clang++ }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    env:
      CXX: ${{ matrix.compiler }}
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --upgrade "pip>=25.1"
      - run: python -m pip install --group test . "-Ccmake.define.ITEMPRICING_WERROR=ON"
      - run: python -m pytest -q --numprocesses=auto --dist=worksteal -p no:benchmark
