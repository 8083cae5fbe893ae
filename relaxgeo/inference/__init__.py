"""What a model's rows and logic imply."""
