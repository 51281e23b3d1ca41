"""Markdown and outputs to a tree, and the tree to HTML. The report and the desk both use it."""

import os

# Typst would start a thread for each core, and each reserves 64 MB of what `ulimit -v` allows.
os.environ.setdefault("RAYON_NUM_THREADS", str(min(os.cpu_count() or 1, 4)))
