"""What a method sees and gives back: the problem, the run and the answer."""
