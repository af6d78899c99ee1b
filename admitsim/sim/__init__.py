"""The SimPy processes, the state of the network, and the admission policies."""
