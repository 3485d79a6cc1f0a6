"""A file a format. `format_choice`, one folder up, lists them and says what each must provide."""
