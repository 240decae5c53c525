"""How a solver is declared, run, watched and checked."""
