"""The general judges. Each follows `labkit.checks.exercise.Judge`."""
