"""One frame on its way to a codec and back: planes, quantiser and tiles."""
