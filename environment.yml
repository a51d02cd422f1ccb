# Conda gives the interpreter, and pip the same pinned packages that `make` installs.
name: xvasens
channels:
  - conda-forge
dependencies:
  - python=3.11
  - conda>=24.7.1  # for `snakemake --sdm conda`
  - pip
  - pip:
      - -r requirements.lock
      - -e .
