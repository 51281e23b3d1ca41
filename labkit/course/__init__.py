"""A course folder: what it holds, where it is found, and which notebooks are its own."""
