"""Last stage: write the tree as a PDF through Typst, or as LaTeX or Word through pandoc."""
