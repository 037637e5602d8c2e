"""Inverting every trace of a volume, in blocks that stream from the inputs to the results."""

UNFINISHED = ".invq-volumes-"
"""How the name starts of the folder in which a run fills its volumes."""
