"""Active schedules: those in which no operation could start sooner without delaying another. One of them is best."""
