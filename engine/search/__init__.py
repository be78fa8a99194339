"""Finding solutions and proofs. Nothing that search learns reaches the published domains."""
