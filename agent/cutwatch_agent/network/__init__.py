"""The one labelled copy of G: changes in, updates for an engine out."""
