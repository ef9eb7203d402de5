"""Recording, with no screen."""

from sim.view import frame as frame  # which checks that pygame is the right one
