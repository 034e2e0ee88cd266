"""How often itocheck is wrong, measured on statements whose truth is known. See docs/error-rates.md."""
