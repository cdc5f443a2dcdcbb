"""Datasets to convergence verdicts, derived quantities, figures and the report."""
