name: test

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # The tests build the last release.
      # For the lowest versions of the dependencies. All else runs on the system's Python.
      - uses: actions/setup-python@v7
        with:
          python-version: "3.10"
      # As root, which the routers' network namespaces need.
      - run: sudo -E env "PATH=$PATH" GIT_CONFIG_PARAMETERS="'safe.directory=*'" make test PYTHON=/usr/bin/python3
