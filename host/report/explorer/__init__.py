"""The part of a replay's page that one can explore: its data, and the scripts that draw them."""
