"""Who is present, and the gains among them."""
