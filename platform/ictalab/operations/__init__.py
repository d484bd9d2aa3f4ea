"""What an IT department needs: health, metrics, logs and backups."""
