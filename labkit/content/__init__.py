"""Markdown and outputs to a tree, and the tree to HTML. The report and the desk both use it."""
