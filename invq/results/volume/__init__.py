"""The findings and figures of a volume study."""
