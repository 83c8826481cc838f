"""The Python that runs in the browser. It may import only NumPy and `pool_pricing`."""
