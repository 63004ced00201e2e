"""A whole network as a picture, for any page: where its nodes go, and the SVG."""
