"""What the papers print, and the scorecard that judges our findings against it."""
