"""Every way of running a student's code.

For verdicts, a `runner` gives a `job` to the `interpreter`, in the `sandbox` or else in a plain
`process`. The `supervisor` watches from outside, and passes what comes back to the `examiner`.
For outputs, `jupyter` runs a notebook in a kernel. Both work in a `scratch` copy.
"""
