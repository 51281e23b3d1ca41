"""Markdown, HTML, maths, pictures and outputs, read into one tree for the report and the desk."""
