"""What a user can have done. Each job is one function, which the command and the API both call."""
