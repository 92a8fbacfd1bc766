"""The `dgcc` command."""
