"""From a transition graph to an abstract model that has it."""
