"""Background work. PostgreSQL is the truth about a job; a broker message is only its id."""
