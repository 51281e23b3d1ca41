"""Second stage: turn Markdown, HTML, maths, pictures and outputs into the tree."""
