"""The steps that commands and flows share, free of Prefect and of the terminal."""
