"""Giving each link a band, and the forms that the searches take on several bands."""
