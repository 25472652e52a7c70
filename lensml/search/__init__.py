"""The LNS loop with its selection, acceptance and stopping rules. Knows no routing."""
