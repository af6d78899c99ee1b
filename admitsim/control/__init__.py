"""The controller, and the policies that it asks."""
