"""The simulator beside its peers: `python -m benchmarks.speed`."""
