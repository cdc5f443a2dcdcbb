"""Blocks to workers to a store: clusters, resuming and progress."""
