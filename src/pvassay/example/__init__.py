"""The simulation behind the example study."""
