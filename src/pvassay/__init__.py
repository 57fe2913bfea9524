"""What photovoltaic modules are worth and how they age, with error bars that hold."""

__version__ = "0.1.0"

__all__ = ["__version__"]
