"""What is said wherever a diagnosis is shown."""

NOTICE = "Research software, not a medical device."
