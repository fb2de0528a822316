"""From tables of risk groups or claims to tables of VaR and TVaR."""
