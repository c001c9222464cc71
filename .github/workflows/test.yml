name: test
on: [push, pull_request]
jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: .ci/run
      - run: make test-long
        env:
          ILSP_DOWNLOAD_PYODIDE: "1"
  laptops:
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - system: macos-latest
            chrome: /Applications/Google Chrome.app/Contents/MacOS/Google Chrome
          - system: windows-latest
            chrome: C:\Program Files\Google\Chrome\Application\chrome.exe
    env:
      ILSP_CHROMIUM: ${{ matrix.chrome }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: python -m pip install -c constraints.txt -e ".[test,dask,classroom]"
      - run: ilsp doctor
      - run: pytest -q -n 2 -m "not long"
