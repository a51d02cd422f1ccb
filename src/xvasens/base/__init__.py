"""Array types, errors, warnings and limits. No finance."""
