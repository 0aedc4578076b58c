"""The rulebooks as pure functions: facts go in, and the result comes out with its working."""
