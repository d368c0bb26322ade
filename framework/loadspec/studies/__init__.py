"""What is done with a fitted model: scoring, forecasting and simulating."""
