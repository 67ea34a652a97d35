"""The meters' verdicts."""

FLAG_PATTERN_SHIFT = 3
"""Six loops. Below them are the three phases that carry current."""
FLAG_HEALTHY_SHIFT = 9
"""Three phases."""
FLAG_LOST_SHIFT = 12
"""Three phases."""
FLAG_COLLAPSED = 1 << 15
"""All three voltages are too low to polarize a comparator."""
FLAG_SHORTED = 1 << 16
"""A phase has more than charging current, and less voltage than load would leave."""
FLAG_UNBALANCED = 1 << 17
"""The currents are more unbalanced than any swing makes them."""
FLAG_EARTH = 1 << 18
"""As the signal I0."""
FLAG_NEGATIVE_CURRENT = 1 << 19
"""As the signal I2."""
FLAG_NEGATIVE_VOLTAGE = 1 << 20
"""As the signal V2."""
FLAG_ZERO_VOLTAGE = 1 << 21
"""As the signal V0."""
FLAG_FORWARD = 1 << 22
"""As the signal DIR2.FORWARD."""
FLAG_REVERSE = 1 << 23
"""As the signal DIR2.REVERSE."""
FLAG_INRUSH = 1 << 24
"""As the signal INRUSH."""
FLAG_STATUS = (FLAG_INRUSH << 1) - FLAG_EARTH
"""The flags that are signals too."""
FLAG_CENTRE = 1 << 25
"""V cos(phi) of phase A is no more than an arc leaves."""
FLAG_OVERCURRENT = 1 << 26
"""A phase is over the pickup of the restrained overcurrent stage."""
FLAG_RESTRAINED = 1 << 27
"""Such a phase holds second harmonic."""
FLAG_HIGH_SET = 1 << 28
"""A phase is over the pickup of the unrestrained stage."""
FLAG_MOVING = 1 << 29
"""The currents change by more than a wrong frequency explains."""
FLAG_LOAD = 1 << 30
"""The impedance of phase A lies in the load area."""
