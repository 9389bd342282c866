name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      # A new key each time, so that a cache made while the LIBSVM site was down gets completed.
      - uses: actions/cache@v4
        with:
          path: ~/.cache/pdbench/datasets
          key: libsvm-${{ github.run_id }}-${{ matrix.python }}
          restore-keys: libsvm-
      - run: bash .ci/run
  lowest:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: sudo apt-get update -qq && sudo apt-get install -y -qq texlive-latex-base
      - run: make lowest
