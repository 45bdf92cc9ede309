"""`plan` and `check`."""
