"""Finding shadows and proofs. Nothing here needs to be trusted."""
