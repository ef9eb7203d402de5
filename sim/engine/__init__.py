"""The rig as pymunk bodies. No formula for a torque or a threshold stands in this package.

The modules build on one another in this order.

1. The rig. `bodies` says what a rig is in pymunk, and `plain_latch` runs one with nothing else.
2. Looking at it cheaply. `holding` keeps rotors still, `focusing` keeps distant ones out of the
   space, and `mechanism` joins the two. `probing` reads a torque from a single trial step.
3. Finding things by trial steps. `locator` finds where the rod lifts a rotor off its post, and
   `equilibrium` finds where rotors rest between their posts.
4. Flights, in which pymunk moves rotors that are let go: `lone_flip`, `integrator` and `settle`.
5. Steppers, which go from event to event. `quasistatic` moves the rod slowly, and `ramp` and
   `timed` move it in real time. `driver` chooses between them, and `simulate` follows a whole path.

Rotors are indexed from 0 here, and angles are pymunk's: radians, anticlockwise. So a rotor's `-`
post is its high limit, and its `+` post its low one. The `drive` is the rod's position γ in cm, and
a rotor's `side` is the byte that stands for it in a state: `-`, `+`, or `?` between its posts.
"""
