"""A rig as one web page that needs no install. It plays what the engine has worked out."""
