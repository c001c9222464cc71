# In the repository's settings, set the source of Pages to GitHub Actions.
name: pages
on:
  push:
    branches: [main]
  workflow_dispatch:
permissions:
  contents: read
concurrency: pages
jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: .ci/run
  build:
    needs: test
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - uses: actions/cache@v6
        with:
          path: ~/.cache/ilsp
          key: classroom-${{ hashFiles('addons/ilsp_classroom/pins.toml', 'addons/ilsp_classroom/runtime.py', 'addons/ilsp_classroom/bytecode.py') }}
      - run: python -m pip install -c constraints.txt ".[classroom]"
      # To hold back solutions or lessons, remove them here, with a step such as `rm -r notebooks/solutions`.
      - run: ilsp site --live --out site
      - uses: actions/upload-pages-artifact@v5
        with:
          path: site
  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
