"""The command line, `labkit doctor`, and the launcher that installs labkit on first use."""
