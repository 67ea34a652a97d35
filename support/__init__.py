"""What every other package needs: the errors, safe writing, text encodings, TOML files and figures."""
