"""One module of declarations for each notebook: `nb` and its name, holding `EXERCISES`."""
