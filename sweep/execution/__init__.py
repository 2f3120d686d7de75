"""Run a plan on Dask: the launcher, the workers, and the processes that do the computing."""
