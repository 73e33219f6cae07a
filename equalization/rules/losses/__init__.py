"""The equalization of network losses: chapter 7 of consultation 202/2015/R/eel."""
