"""Material laws: the soil's backbones, Takeda's rules, concrete and steel fibres, and the formulas of shear failure."""
