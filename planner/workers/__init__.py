"""Executors for work that is spread out: processes on this machine, or a Dask cluster."""
