"""`cutwatch report`: one self-contained page from a log."""
