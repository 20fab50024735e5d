# conda env create -f environment.yml && conda activate dynadapt && dynadapt reproduce
# The packages are those of pyproject.toml, at the versions in the lock file.
name: dynadapt
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - --constraint requirements.lock
      - --editable .[fleet,lab]
