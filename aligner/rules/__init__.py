"""What is extracted from linked text: forests of multi-word units, rules, phrases and lexicons."""
