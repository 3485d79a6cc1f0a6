"""Write annotations in the formats that other tools read. Reading them back gives the same rows."""
