"""From a path to lines of text: reading, unpacking and decoding."""
