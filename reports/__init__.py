"""Output for people: terminal, HTML, figures, tables and JSON."""
