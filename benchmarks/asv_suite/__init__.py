"""The asv suite. asv imports this folder under another name, so its imports are absolute."""
