name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    # .ci/run installs Debian's packages as root, and runs an image inside this one.
    container:
      image: golang:1.26-bookworm
      options: --privileged
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/cache@v4
        with:
          path: |
            ~/.cache/divisor
            ~/.cache/go-build
            /go/pkg/mod
          key: tools-${{ hashFiles('go.sum', '.tools/**', 'deploy/kafka/pom.xml') }}
          restore-keys: tools-
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run

  release:
    if: github.ref_type == 'tag'
    needs: check
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    permissions:
      contents: write
    env:
      VERSION: ${{ github.ref_name }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
          cache: false
      - run: make release
      - name: Publish
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          deploy/release/notes "$VERSION" >"$RUNNER_TEMP/notes.md"
          gh release create "$VERSION" --verify-tag --notes-file "$RUNNER_TEMP/notes.md" dist/*
