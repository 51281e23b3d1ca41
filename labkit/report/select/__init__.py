"""First stage: choose the notebooks and the cells that a report holds."""
