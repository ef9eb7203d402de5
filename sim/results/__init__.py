"""What a run or a study gives back."""
