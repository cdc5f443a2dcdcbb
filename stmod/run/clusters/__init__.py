"""Dask clusters and batch queues."""
