"""The public functions, which the commands use too. `scoring` itself exports them."""
