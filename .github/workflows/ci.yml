name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run

  macos:
    runs-on: macos-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: brew install ninja eigen boost catch2 nlohmann-json
      - run: cmake -S tests --preset tests
      - run: cmake --build build/tests --parallel 2 --target manual_README_1 unit_tests
      - run: build/tests/bin/manual_README_1 && build/tests/bin/unit_tests

  windows:
    runs-on: windows-latest
    timeout-minutes: 60
    defaults:
      run:
        shell: msys2 {0}
    steps:
      - run: git config --global core.autocrlf false
        shell: bash
      - uses: actions/checkout@v4
      - uses: msys2/setup-msys2@v2
        with:
          msystem: UCRT64
          pacboy: gcc:p cmake:p ninja:p eigen3:p boost:p catch:p nlohmann-json:p
      - run: cmake -S tests --preset tests
      - run: cmake --build build/tests --parallel 2 --target manual_README_1 unit_tests
      - run: build/tests/bin/manual_README_1 && build/tests/bin/unit_tests
