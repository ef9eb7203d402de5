"""A rig that a script steps, one call at a time.

`simulation` is the whole of it. `arguments` checks what a script passes in, and `event_log` keeps
the events of a long script in little memory.
"""
