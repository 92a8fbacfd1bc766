"""Places, instances, itineraries, the two objective models and Theorem 1."""
