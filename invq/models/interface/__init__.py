"""The rocks on each side of one reflector, from its amplitudes against angle."""
