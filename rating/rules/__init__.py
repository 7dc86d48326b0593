"""Rating as plain functions of values and dates: (B)."""
