"""Picked horizons, as interpretation packages export them, and their time at each trace."""

from invq.data.horizons.columns import PLACES
from invq.data.horizons.horizon import Horizon
from invq.data.horizons.reading import read_depth_horizon, read_horizon

__all__ = ["PLACES", "Horizon", "read_depth_horizon", "read_horizon"]
