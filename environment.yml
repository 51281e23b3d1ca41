# For conda: run `conda env create` in this folder. A test keeps this in step with pyproject.toml.
name: labkit
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - anywidget>=0.9.13,<1
  - cycler>=0.12,<1
  - ipykernel>=6.17.1,<8
  - ipython>=7.34,<10
  - ipywidgets>=7.7.1,<9
  - jupyter_client>=7.4.9,<9
  - jupyter_core>=5.3,<6
  - jupyterlab>=4.3,<5
  - markdown-it-py>=3,<5
  - matplotlib-base>=3.10,<4
  - nbconvert>=7.16.4,<8
  - nbformat>=5.10.4,<6
  - nbval>=0.11,<1
  - numpy>=2,<3
  - packaging>=23
  - pillow>=11,<14
  - psutil>=5.9.5,<8
  - pyzmq>=26.2,<29
  - scipy>=1.13,<2
  - tqdm>=4.66,<5
  - traitlets>=5.7.1,<6
  - webencodings>=0.5.1,<1
  - pip
  - pip:
      - django-static-mathjax>=3.2.2.1,<4
      - mini-racer>=0.14.1,<0.15
      - pypdf>=6,<8
      - selectolax>=1,<2
      - typst>=0.15,<0.16
      - zlib-ng>=1,<2
      - .
