"""Draws every picture of the manual again: `python -m tests.pictures`.

Give it some words, and it draws only the pictures that have one of them in their path.

A picture comes from one of two places. Each module of this package has a table `PICTURES`, from a
file's path in `assets` to a function that writes that file. Any other picture is made by the page
that shows it: `assets/tutorial/one.png` is the file `one.png` that the tutorial's commands write.
"""
