"""The folder from which a killed run goes on."""
