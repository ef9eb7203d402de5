"""The `hysterons` command: one module a command. Heavy imports wait until one is called."""
