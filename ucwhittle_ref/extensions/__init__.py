"""What is not in the paper: other confidence sets, and more learners."""
