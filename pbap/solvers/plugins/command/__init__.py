"""An algorithm in any language: a program that reads an instance and prints a plan."""
