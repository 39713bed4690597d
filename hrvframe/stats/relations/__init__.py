"""How two measures relate: correlation, curves and agreement."""
