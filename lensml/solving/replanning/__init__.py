"""Parts of re-planning: mending a plan, keeping stops on their vehicles, and listing changes."""
