"""Makes the weights of the network for strokes and clicks, from generated pictures alone."""
