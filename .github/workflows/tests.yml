name: Tests

on: [push, pull_request]

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.15"]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      # The README's commands. Windows' `py` would choose its own Python.
      - run: python labkit start --no-launch
      - run: python tests

  elsewhere:
    strategy:
      fail-fast: false
      matrix:
        route: [conda, lowest]
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install uv
      - run: bash .ci/elsewhere ${{ matrix.route }}

  # Debian's own Python has no pip, and may not be installed into.
  debian:
    runs-on: ubuntu-latest
    container: debian:stable
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends python3 ca-certificates
      - uses: actions/checkout@v4
      - run: python3 labkit doctor
      - run: labkit-env/bin/python -m pip wheel --no-deps --wheel-dir /tmp/student .
      - run: python3 "$(echo /tmp/student/*.whl)/labkit" doctor

  everything:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: bash .ci/run
