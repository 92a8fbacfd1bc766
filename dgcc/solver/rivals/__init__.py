"""The algorithms that the paper compares DGCC with, reconstructed from its account of them."""
