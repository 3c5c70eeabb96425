"""The one way to run work in other processes, on this machine or on a Dask cluster."""
