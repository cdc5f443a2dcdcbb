"""What a run can compute: one module for each stage of a study."""
