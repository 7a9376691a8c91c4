# Tests on three systems, and builds what a release would hold. It publishes nothing.
name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95"

defaults:
  run:
    shell: bash

jobs:
  native:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: linux-x86_64, runner: ubuntu-24.04 }
          - { name: linux-aarch64, runner: ubuntu-24.04-arm }
          - { name: macos-aarch64, runner: macos-15 }
          - { name: macos-x86_64, runner: macos-15-intel }
          - { name: windows-x86_64, runner: windows-2025 }
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: cargo test --locked --no-fail-fast

      # On Linux this builds in a container with an old C library, so that the wheel runs widely.
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist
          manylinux: "2014"
          rust-toolchain: ${{ env.RUSTUP_TOOLCHAIN }}
      - name: Install the wheel and try it
        run: |
          python -m pip install --no-index dist/*.whl
          python tests/wheel/test_installed.py
      - uses: actions/upload-artifact@v5
        with:
          name: wheel-${{ matrix.name }}
          path: dist/*.whl
          if-no-files-found: error

      # An artifact forgets that a file is executable, and an archive does not.
      - name: Take the binary out of the wheel
        run: |
          python -m zipfile --extract dist/*.whl unpacked
          mkdir imp
          cp unpacked/*.data/scripts/imp* LICENSE-APACHE LICENSE-MIT imp
          chmod +x imp/imp*
          tar -czf imp-${{ matrix.name }}.tar.gz imp
      - uses: actions/upload-artifact@v5
        with:
          name: imp-${{ matrix.name }}
          path: imp-${{ matrix.name }}.tar.gz
          if-no-files-found: error

  extension:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v6
        with:
          node-version: 22
      - run: npm ci && npm run lint && npm run package
        working-directory: editors/vscode
      - uses: actions/upload-artifact@v5
        with:
          name: extension
          path: editors/vscode/imp.vsix
          if-no-files-found: error

  playground:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v6
        with:
          node-version: 22
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --target wasm32-unknown-unknown
      - run: cargo build --locked
      - run: npm ci && npm run build && npm run lint && CHROMIUM=$(command -v google-chrome) npm test
        working-directory: web
      - uses: actions/upload-artifact@v5
        with:
          name: playground
          path: web/dist
          if-no-files-found: error
