"""A netting set's exposure by brute force. It reads the terms of trades, and imports no xvasens."""
