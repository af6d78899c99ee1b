"""Traffic, mobility and channel: what happens to the network, whatever the controller decides."""
