"""Sampled values (IEC 61850-9-2) in a file of captured network traffic."""
