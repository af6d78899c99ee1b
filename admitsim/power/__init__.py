"""Rules that step the admitted links' powers, and the meter of their outage and energy."""
