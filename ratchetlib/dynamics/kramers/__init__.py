"""With mass: the steady state of Kramers' equation. The paper stops short of it."""
