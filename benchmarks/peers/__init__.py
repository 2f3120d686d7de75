"""What users would otherwise script. None of it uses cerasweep, and none estimates its error."""
