"""The findings and figures of a pattern search."""
