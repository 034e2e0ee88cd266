"""The bundled paper files."""
