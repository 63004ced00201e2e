"""Tables: finding out what their columns mean, and reading their rows."""
