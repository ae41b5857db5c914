"""A job's identity and record; finding finished results in a folder or a pack, and putting them in place."""
