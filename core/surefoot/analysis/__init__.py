"""Plans in the terms of the network, and what is worked out from them."""
