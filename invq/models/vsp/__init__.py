"""Interval Q and velocity from the direct arrival of a vertical seismic profile."""
