"""The paper's four studies: planning runs, carrying them out, and what they show."""
