"""What the rules of the workflow do: a folder for each stage."""
