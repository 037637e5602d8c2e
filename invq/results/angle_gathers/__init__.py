"""The findings and figures of angle gathers, their stacks and their amplitudes."""
