"""A relay that samples for itself: its builds, its emulated boards, and what the host fetches from it."""
