"""The three ways into Choco: native, by callbacks, and portable."""
