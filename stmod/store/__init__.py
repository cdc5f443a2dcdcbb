"""Stores on disk: their layout, staging and reading."""
