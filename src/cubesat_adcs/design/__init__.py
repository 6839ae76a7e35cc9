"""Size a Helmholtz pair, a magnetorquer and an air bearing."""
