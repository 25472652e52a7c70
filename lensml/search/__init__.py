"""The LNS loop with its selectors, acceptance criteria and limits. It knows no routing."""
