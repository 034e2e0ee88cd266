"""Proof rules. docs/proofs.md has the statement, the side conditions and a proof sketch of each."""
