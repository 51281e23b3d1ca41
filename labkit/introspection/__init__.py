"""Look inside a student's function: whether it is written, and what it uses."""
