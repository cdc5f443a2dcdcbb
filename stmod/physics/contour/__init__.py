"""The zeros of an analytic function, from its logarithm. This knows nothing of light."""
