"""Running the outside programs that do an anchor's coding."""
