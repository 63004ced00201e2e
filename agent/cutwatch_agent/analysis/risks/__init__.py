"""Single points of failure, and the new links that would help most. Not part of the public API."""
