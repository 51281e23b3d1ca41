"""Why an answer fails, where the course foresaw no such mistake."""
