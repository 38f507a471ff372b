"""What is done to a whole input once its files are read: choosing its rows, joining look-ups, and checking it."""
