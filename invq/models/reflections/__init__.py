"""Interval Q from reflection gathers: the rays, the fit of the spectra, and the simulator."""
