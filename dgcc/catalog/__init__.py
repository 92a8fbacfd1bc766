"""Cities, the paper's cases, tariffs and the embedded sample."""
