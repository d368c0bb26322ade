"""What every layer shares: findings, the strict schema base, YAML with positions, and time."""
