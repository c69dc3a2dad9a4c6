"""Arrays in, arrays out: mode products, flattenings and the factor minimiser."""
