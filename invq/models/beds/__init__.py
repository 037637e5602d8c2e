"""Thin beds, from the amplitude spectra or the waveforms of their PP and PS reflections."""
