"""Results, answers and progress as people read them on a terminal."""
