"""What a study is: its file, its checks, its search space, and how it may grow."""
