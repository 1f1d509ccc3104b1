name: Test and publish

# Nothing is published unless the repository's variable PUBLISH_BOOK is `students`, or `everything`
# for the teaching pages too. On a free plan, GitHub Pages needs a public repository, and this one
# holds the model answers and any students named in exercises/course.toml. To teach from it, keep it
# private, and put the site alone in another: python3 run.py publish ../site

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # Ubuntu 24.04 otherwise keeps bubblewrap from making its sandbox.
      - run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: bash .ci/run
      - if: vars.PUBLISH_BOOK == 'everything'
        uses: actions/upload-pages-artifact@v3
        with:
          path: _build/html

  # This waits for no test to pass, since the tests expect the whole book.
  students-site:
    if: vars.PUBLISH_BOOK == 'students' && github.event_name != 'pull_request'
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - if: ${{ !github.event.repository.private }}
        run: echo "::warning::This repository is public, and so are the model answers and any students named in exercises/course.toml."
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python run.py publish _build/site
      - uses: actions/upload-pages-artifact@v3
        with:
          path: _build/site

  # These do not hold back publishing.
  platforms:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, python: "3.11" }
          - { os: windows-11-arm, python: "3.13" }
          - { os: macos-latest, python: "3.13" }
          - { os: macos-15-intel, python: "3.11" }
          - { os: ubuntu-latest, python: "3.15" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python run.py demo
      - run: python run.py book --no-serve
      - run: python run.py test --quick

  wheels:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python run.py --version
      - run: .venv/bin/python .ci/wheels.py

  publish:
    if: >-
      !cancelled() && github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
      && (needs.students-site.result == 'success'
      || (vars.PUBLISH_BOOK == 'everything' && needs.test.result == 'success'))
    needs: [test, students-site]
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v4
