"""Reinforced concrete sections: their bars, backbones, interaction curves and shear capacity, and their fibres."""

from cutcover.sections.backbone import backbone
from cutcover.sections.highway_code import shear_capacity
from cutcover.sections.interaction import interaction_curve
from cutcover.sections.rectangle import Rectangle

__all__ = ["Rectangle", "backbone", "interaction_curve", "shear_capacity"]
