name: stepstress
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - anywidget>=0.9.13
  - chardet>=7.4.3
  - contourpy>=1.2.1
  - defusedxml>=0.7.1
  - formulaic>=1.1
  - ipykernel>=6.29
  - ipywidgets>=8.1.2
  - jinja2>=3.1
  - jupyterlab>=4.2
  - matplotlib-base>=3.10.3
  - nbclient>=0.10
  - nbformat>=5.10
  - numpy>=2.0.2
  - openpyxl>=3.1.3
  - pandas>=2.2.2
  - papermill>=2.6
  - scipy>=1.13
  - tqdm>=4.66
  # The package itself. This also installs voila, whose conda build can be too old.
  - pip:
      - .
