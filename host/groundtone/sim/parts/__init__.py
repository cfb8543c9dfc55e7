"""Models of the parts around the microcontroller. Every call is told the true time in microseconds."""
