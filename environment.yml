# micromamba create -f environment.yml
# No package is listed here: pip installs the lock, and checks it against pyproject.toml.
name: awmp
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15
  - pip
  - pip:
      - -r requirements.lock
      - -e .
