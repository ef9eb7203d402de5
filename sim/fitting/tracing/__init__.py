"""From a trace of angles over time to the inertia and the damping of the rotors."""
