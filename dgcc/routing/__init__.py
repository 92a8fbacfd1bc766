"""Travel times, distances and costs between places."""
