"""Design search: architectures, variants of a system, and the bits worth hardening."""
