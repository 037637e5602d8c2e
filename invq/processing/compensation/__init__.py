"""The Q to undo and the traces to undo it in, for inverse Q filtering and migration."""
