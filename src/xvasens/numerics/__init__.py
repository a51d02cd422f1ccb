"""Gaussian integrals, roots, Gauss rules and polynomials. No finance."""
