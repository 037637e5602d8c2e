"""The reports on inverse Q filtering and on migration."""
