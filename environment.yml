name: ilsp
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - altair>=6.0
  - ipykernel>=6.29
  - jinja2>=3.1
  - jupyterlab>=4.3
  - nbconvert>=7.16
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - papermill>=2.6
  - psutil>=5.9
  - python-dateutil>=2.9
  - scipy>=1.13
  - tabulate>=0.9
  - tqdm>=4.66
  - vl-convert-python>=1.9
  - xlsxwriter>=3.2
  - pip
  - pip:
      - highspy>=1.11
      - pyomo>=6.11,<6.12
      - python-calamine>=0.4
      - tzdata
      - ziamath>=0.13
      - -e .  # which adds cbcbox where it has a wheel
