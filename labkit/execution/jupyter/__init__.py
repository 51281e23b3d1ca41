"""Run a copy of a notebook in a Jupyter kernel, for its outputs."""
