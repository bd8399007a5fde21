name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python make.py check
      - name: Install Chromium, and fail if its test cannot run
        if: runner.os == 'Linux'
        run: |
          .venv/bin/python -m playwright install --with-deps chromium
          echo AWMP_REQUIRE_BROWSER=1 >> "$GITHUB_ENV"
      - run: python make.py test
