"""dgcc-plus: local search inside each city, and fronts merged across cities and days."""
