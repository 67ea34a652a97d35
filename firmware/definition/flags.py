"""The meters' verdicts that only the logic sees. Those that users see too are in signals.py."""

FLAG_COLLAPSED = 1 << 0
"""All three voltages are too low to polarize a comparator."""
FLAG_SHORTED = 1 << 1
"""A phase has more than charging current, and less voltage than load would leave."""
FLAG_UNBALANCED = 1 << 2
"""The currents are more unbalanced than any swing makes them."""
FLAG_CENTRE = 1 << 3
"""V cos(phi) of phase A is no more than an arc leaves."""
FLAG_MOVING = 1 << 4
"""The currents change by more than a wrong frequency explains."""
FLAG_LOAD = 1 << 5
"""The impedance of phase A lies in the load area."""
FLAG_DISTORTED = 1 << 6
"""A phase current is far from a sine."""
FLAG_OVERCURRENT = 1 << 7
"""A phase is over the pickup of the restrained overcurrent stage."""
FLAG_RESTRAINED = 1 << 8
"""Such a phase holds second harmonic."""
FLAG_HIGH_SET = 1 << 9
"""A phase is over the pickup of the unrestrained stage."""
FLAG_EARTH_ONLY = 1 << 10
"""The three currents are nearly alike, as from an earthed transformer with no source."""
FLAG_FAULT_FED = 1 << 11
"""The negative-sequence current is over a sixth of the largest phase current."""
FLAG_EARTH_AHEAD = 1 << 16
"""The earth current is over the earth-fault stage's pickup, and both sequences come from ahead."""
FLAG_EARTH_BEHIND = 1 << 17
"""It is over half of that, and comes from behind."""
FLAG_EARTH_STEADY = 1 << 18
"""It is not changing, and holds no even harmonics."""
FLAG_OPEN_PHASE = 1 << 19
"""Two phases carry alike, and the third no more than charging current, as when it is open at the far end."""
FLAG_OPEN_CT = 1 << 20
"""That phase has next to nothing."""
