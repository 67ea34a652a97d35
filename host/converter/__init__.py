"""An on-chip converter and the acquisition layer behind it, as a stand-alone relay has them."""
