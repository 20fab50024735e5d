# conda env create -f environment.yml && conda activate dynadapt && dynadapt reproduce
# The lower bounds are those of pyproject.toml. pip then brings every package to its version in the lock file.
name: dynadapt
channels:
  - conda-forge
dependencies:
  - python=3.12 # Binder reads only this form. Any version from 3.11 to 3.14 will do
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - numba>=0.61
  - numpy>=2.0
  - papermill>=2.6
  - seaborn>=0.13.2
  - pip
  - pip:
      - tsplib95>=0.7.1
      - --constraint requirements.lock
      - --editable .[fleet,lab,tsplib]
