"""`Dataset`, `Location` and `Areas`: the chosen observations, in the shapes that programs and models take."""
