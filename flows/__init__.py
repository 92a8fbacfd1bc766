"""Prefect flows and their commands; installed as `dgcc.flows`."""
