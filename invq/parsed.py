"""The type of what a file of TOML or JSON holds."""

from typing import Any, TypeAlias

Parsed: TypeAlias = Any
"""A number, text, list or table, or a checkpoint's part, whose shape only the file decides."""
