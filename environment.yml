# Conda gives the interpreter, and pip the same pinned packages that `make` installs.
name: xvasens
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
