"""What is on the bench, the record of a run, and the files that hold them."""
