"""Inside a notebook's kernel: the session that watches cells, and outputs that can be updated."""
