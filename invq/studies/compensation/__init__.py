"""The keys that say which Q to undo, which inverse Q filtering and migration share."""
