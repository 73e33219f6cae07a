"""Running an installation: production's rules, probes, logs, backups and verification."""
