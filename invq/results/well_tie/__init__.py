"""The findings and figures of a well tie."""
