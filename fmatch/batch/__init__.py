"""The one way to run many queries: in this process, in a pool, or on Dask."""
