"""Facies and net pay of whole traces, by sampling layerings with an unknown number of beds."""
