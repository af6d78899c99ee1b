# Debian's pkg-config files for ns-3 hold a stray semicolon, so the libraries are named here.
NS3 = core network mobility propagation spectrum
OUT ?= delivery

$(OUT): delivery.cc admitsim_client.hpp
	$(CXX) -std=c++17 -O1 -Wall -Wextra -o $@ $< $(NS3:%=-lns3-%)
