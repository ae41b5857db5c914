"""Rate control: finding the setting at which a codec spends a given number of bytes."""
