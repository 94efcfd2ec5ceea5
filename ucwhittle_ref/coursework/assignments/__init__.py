"""One module for each assignment. Whatever a check demands, its handout must state."""
