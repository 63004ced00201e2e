"""The cutwatch agent."""
