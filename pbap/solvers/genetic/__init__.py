"""What the genetic algorithms of all models share: sources, selection, the loop and pausing.

Start reading at `loop.py`. A model adds its chromosome by implementing `loop.Encoding`, or
gets the order chromosome by implementing `order.Decoder`. `user_operators.py` puts a user's
functions in place of the built-in steps.
"""
