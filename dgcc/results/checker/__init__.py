"""A second opinion on every number of a run, in plain Python.

Nothing here uses a solver, the models' own scoring, or a hypervolume library: the rules are
written again from their statement in docs/models.md, so that one mistake cannot pass twice.
Only the reference point, which is a convention and no result, is asked of the model.
"""
