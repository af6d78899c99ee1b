"""What happens whatever the controller decides: traffic, placement, movement, SUMO and a host."""
