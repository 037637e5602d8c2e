"""The traces of a line or a cube: where they lie, how they are conditioned, and their ties."""
