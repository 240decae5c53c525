"""The farm: a broker holds searches, workers run their batches, and clients submit and follow them."""
