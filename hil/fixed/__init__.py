"""The fixed build: the signal path of one settings image, generated as straight C."""
