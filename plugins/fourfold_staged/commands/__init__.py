"""The commands for trials that may stop early. Each module holds one `Command`."""
