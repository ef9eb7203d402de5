"""A rig whose exact thresholds are those of a given model.

The *miss* of a threshold is the rig's value less the model's, in cm. J is the interaction of two
rotors in Eq. 1 of doi:10.1038/s41467-026-70913-2, the paper whose equations are cited by number.
"""
