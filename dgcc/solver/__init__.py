"""The search algorithms and their compiled kernels."""
