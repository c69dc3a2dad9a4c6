"""The steps from raw files to estimates. Each loads named files, calls the library and saves."""
