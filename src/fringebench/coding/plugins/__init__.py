"""The user's own codecs: commands, Python classes, and the checks on both."""
