"""Elastic properties of whole traces, by linearised physics with a Gaussian posterior."""
