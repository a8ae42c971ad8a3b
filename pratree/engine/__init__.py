"""The two engines, over Boolean blocks: exact diagrams, and cut sets by top-down expansion."""
