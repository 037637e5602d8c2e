"""Depth migration of a file of traces: its geometry, its model, and the tasks that image it."""
