"""What the methods are made of: the free field, gravity, a pushover or shaking, and the record of what happens."""
