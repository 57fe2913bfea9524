"""A lot's mean power from its flasher list and a laboratory sample."""
