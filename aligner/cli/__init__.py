"""The command line. Only this package and compat/ print or exit."""
