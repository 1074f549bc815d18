"""Band powers, the alpha peak, slowing and the aperiodic exponent: what needs no model."""
