# Only the Python: postBuild installs the packages, at the versions that CI tests.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
