# Kept in step with pyproject.toml by a test. It has not been tried with conda.
name: cutcover
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - click>=8.2
  - filelock>=3.15
  - ipywidgets>=8.1
  - jinja2>=3.1
  - jupyter>=1.1
  - latex2mathml>=3.77
  - loky>=3.4
  - matplotlib>=3.9
  - mistune>=3.0
  - nbval>=0.11
  - netcdf4>=1.7
  - numba>=0.60
  - numpy>=2.0
  - pandas>=2.2
  - papermill>=2.6
  - platformdirs>=4.2
  - pydantic>=2.8
  - scipy>=1.13
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xarray>=2024.7
  - mypy>=1.11
  - pytest>=8.3
  - ruff>=0.6
  - pip
  - pip:
      - -e .
