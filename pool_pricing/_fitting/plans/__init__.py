"""What follows from a fit: forecasts and calendars."""
