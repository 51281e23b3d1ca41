"""From a download to a record of what each student handed in, and how it checked."""
