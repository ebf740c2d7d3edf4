# conda supplies Python; the packages are the pinned ones that `make` installs.
name: ratchet
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
