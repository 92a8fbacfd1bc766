"""The bundle format: schema, writing, loading and verifying."""
