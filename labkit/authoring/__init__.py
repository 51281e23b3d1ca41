"""The lecturer's commands: `labkit new` and `labkit build`."""
