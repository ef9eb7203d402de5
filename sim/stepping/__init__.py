"""What the engine and the model share in going from event to event.

`stepper` has the contract that both fulfil, `ties` the rule for equal thresholds, and `queue` the
order in which the rod meets thresholds. `handover` passes a rig from one stepper to the next.
`ledger` and `forces` turn what a stepper did into energies and forces. Nothing here computes a
threshold or a spring's force: the engine and the model each bring their own.
"""
