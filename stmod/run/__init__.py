"""Blocks to workers."""
