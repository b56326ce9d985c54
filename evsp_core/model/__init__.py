"""What a scenario and a plan are, and the checker that holds one to the other."""
