"""The stand-alone relays on emulators that others wrote."""
