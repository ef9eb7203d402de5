"""The rig as pymunk bodies. No formula for a torque or a threshold stands in this package.

Rotors are indexed from 0 here, and angles are pymunk's: radians, anticlockwise. So a rotor's `-`
post is its high limit, and its `+` post its low one.
"""
