"""People, how they sign in, their teams, roles, invitations and tokens."""
