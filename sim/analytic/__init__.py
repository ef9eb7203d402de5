"""The paper's mathematics: torques, thresholds and avalanches. It never imports pymunk.

Begin with `torque`, which is the law. `exact` finds its roots, which are the thresholds, and
`linear` has the paper's approximations to them. `stepper` goes from one threshold to the next, and
`predict` takes it along a path. `batch`, `variants`, `dense` and `kernel` repeat parts of this for
speed. Equations are numbered as in doi:10.1038/s41467-026-70913-2.
"""
