{"extends": "weekly_average.yaml", "run": {"store": "store.sqlite", "points": {"load": {"timeout_seconds": 1800, "estimate_from": "j"}}, "jobs": {"j": {"equation": "e", "hourly_at": 0}}}}
