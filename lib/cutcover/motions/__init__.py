"""Ground motions."""

from cutcover.motions.motion import Motion

__all__ = ["Motion"]
