"""Run archives, the independent checker and what is made from runs."""
