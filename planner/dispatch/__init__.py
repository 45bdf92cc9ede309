"""`plan`, `optimise` and `check`."""
