"""A checker for theorems about stochastic epidemic and population models."""
