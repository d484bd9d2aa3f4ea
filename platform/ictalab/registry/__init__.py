"""Named models, their versions and aliases, and sharing them between teams."""
