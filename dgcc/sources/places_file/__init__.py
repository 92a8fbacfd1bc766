"""The user's own file of places."""
